"""A kind of record that the product has never heard of: its model, and one class."""

from datetime import timedelta

import pytest
from django.apps import apps
from django.db import connection, models
from django.utils import timezone

from budgets.models import AuditEntry, Record, Revision, Source
from budgets.models.base import validate_positive
from budgets.services.drafting import drafts
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.record_kinds import registry
from budgets.services.record_kinds.base import RecordKind
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import Lims, answer, token_of
from tests.drafts import add, result_of, url, with_model
from tests.pages import page_text, save
from tests.signing import issue, submit

pytestmark = pytest.mark.usefixtures("quick_reports")


def define_probes():
    class ExampleProbe(Record):
        code = models.CharField("code", max_length=60)
        expanded_u = models.FloatField("U, °C", validators=[validate_positive])
        valid_until = models.DateField("valid until")
        sources = models.ManyToManyField(Source, related_name="probes", editable=False)

        class Meta:
            app_label = "budgets"
            verbose_name = "temperature probe"
            ordering = ["code"]

        def __str__(self):
            return self.code

    class ProbeKind(RecordKind):
        model = ExampleProbe
        slug = "probes"
        source_kinds = ("probe",)
        relation = "probes"

        def figures(self, record):
            certificate = {"kind": "expanded", "U": record.expanded_u, "k": 2, "unit": "°C"}
            return [certificate | {"label": "Calibration"}]

        def valid_until(self, record):
            return record.valid_until

    return ProbeKind()


@pytest.fixture
def probes(transactional_db):
    kind = define_probes()
    with connection.schema_editor() as editor:
        editor.create_model(kind.model)
    registry.RECORD_KINDS.append(kind)
    yield kind.model.objects
    registry.RECORD_KINDS.remove(kind)
    with connection.schema_editor() as editor:
        editor.delete_model(kind.model)
    del (
        apps.all_models["budgets"]["exampleprobe"],
        apps.all_models["budgets"]["exampleprobe_sources"],
    )
    del Source.probes
    apps.clear_cache()


def test_it_serves_from_its_form_to_a_stale_revision(probes, web, analyst, user_with):
    soon = timezone.localdate() + timedelta(10)
    save(web, "/probes/new/", code="T-7", expanded_u="0.4", valid_until=soon.isoformat())
    item = probes.get()
    assert "T-7" in page_text(web.get("/probes/?q=t-7"))
    assert "T-7" in page_text(web.get("/"))  # among those that are coming due

    budget = with_model(web, "y = 3 * t", unit="K")
    quantity = add(web, budget, "other", "t", value="293", unit="K")
    assert "Temperature probe" in page_text(web.get(url("source-kinds", quantity)))
    save(web, url("source-new", quantity, "probe"), chosen=item.pk)
    assert result_of(budget).u == pytest.approx(3 * 0.4 / 2)
    assert AuditEntry.objects.first().changes == [["probes", [], [f"T-7 [{item.pk}]"]]]
    assert "Temperature probes" in page_text(web.get(url("audit")))
    page = web.get(url("budget", budget))
    assert f'href="/probes/{item.pk}/"' in page.text
    assert f"The certificate of T-7 expires on {soon}" in page_text(page)

    copy = drafts.copy_budget(original=budget, title="Copy", analyte="", matrix="", user=analyst)
    assert evaluate_budget(copy.pk).document["quantities"][0]["sources"][0]["evidence"] == [
        {"record": "T-7", "valid_until": str(soon)}
    ]
    assert copy.number in page_text(web.get(f"/probes/{item.pk}/"))
    web.post(f"/probes/{item.pk}/delete/", {"opened_version": item.version})
    assert probes.exists()
    lims, route = Lims(token_of(analyst)), f"budgets/{copy.pk}/document/"
    refusal = answer(lims.send("PUT", route, lims.read(f"{route}?draft=1")), 409)
    assert "T-7" in refusal["errors"][0]["message"]

    for draft in (budget, copy):
        save(web, url("budget-reporting", draft), corrected="no")
        for item_to_decide in draft.checklist.all():
            save(web, url("checklist-dismiss", item_to_decide), reason="Negligible.")
    revision = issue(budget, user_with)
    assert b"T-7" in bytes(revision.editions.get(language="en").pdf)
    submit(copy, analyst)
    save(web, f"/probes/{item.pk}/edit/", notes="Moved to the other bench.")
    assert (copy.current_status(), stale_revisions(Revision.objects.all())) == ("submitted", [])
    save(web, f"/probes/{item.pk}/edit/", expanded_u="0.6")
    assert copy.current_status() == "draft"
    assert "T-7 has been edited." in page_text(web.get("/"))
    assert result_of(budget).u == pytest.approx(3 * 0.6 / 2)


def test_one_item_has_one_error_in_its_own_unit(probes, web, monkeypatch):
    item = probes.create(code="T-7", expanded_u=0.4, valid_until="2099-01-01")
    budget = with_model(web, "y = a + b", unit="K")
    for symbol, value, unit in (("a", "20", "K"), ("b", "500", "mK")):
        quantity = add(web, budget, "other", symbol, value=value, unit=unit)
        save(web, url("source-new", quantity, "probe"), chosen=item.pk)
    assert result_of(budget).u == pytest.approx(0.2 + 0.2)
    save(web, url("source-edit", quantity.sources.get()), independent="on")
    assert result_of(budget).u == pytest.approx((0.2**2 + 0.2**2) ** 0.5)

    kind = registry.kind_of(item)
    monkeypatch.setattr(kind, "figures", lambda record: [{"kind": "standard", "u": 0.2}])
    with pytest.raises(ValueError, match="give a unit"):
        evaluate_budget(budget.pk)
    item.delete()  # round the services, which would refuse
    assert "record is missing" in evaluate_budget(budget.pk).gaps[0].message
