"""A kind of record that the product has never heard of: its model, and one class."""

from datetime import timedelta

import pytest
from django.apps import apps
from django.db import connection, models
from django.utils import timezone

from budgets.models import AuditEntry, Record, Revision, Source
from budgets.services.drafting import drafts
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.record_kinds import registry
from budgets.services.record_kinds.base import Picked, RecordKind, Use
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import Lims, answer, token_of
from tests.drafts import add, result_of, url, with_model
from tests.pages import page_text, save
from tests.signing import issue, submit

pytestmark = pytest.mark.usefixtures("quick_reports")


def define_thermometers():
    class Thermometer(Record):
        code = models.CharField(max_length=60)
        expanded_u = models.FloatField()
        valid_until = models.DateField()
        sources = models.ManyToManyField(Source, related_name="thermometers", editable=False)

        class Meta:
            app_label = "budgets"
            ordering = ["code"]

        def __str__(self):
            return self.code

    class ThermometerKind(RecordKind):
        model = Thermometer
        slug = "thermometers"
        source_kinds = ("thermometer",)
        relation = "thermometers"

        def sources(self, source, quantity, laboratory):
            [item] = source.records_in(self.relation)
            fields = {"kind": "expanded", "label": "Probe", "U": item.expanded_u, "k": 2}
            return Picked([fields], [Use(item)])

        def valid_until(self, record):
            return record.valid_until

    return ThermometerKind()


@pytest.fixture
def thermometers(transactional_db, monkeypatch):
    kind = define_thermometers()
    with connection.schema_editor() as editor:
        editor.create_model(kind.model)
    registry.RECORD_KINDS.append(kind)
    yield kind.model.objects
    registry.RECORD_KINDS.remove(kind)
    with connection.schema_editor() as editor:
        editor.delete_model(kind.model)
    del apps.all_models["budgets"]["thermometer"], apps.all_models["budgets"]["thermometer_sources"]
    del Source.thermometers
    apps.clear_cache()


def test_it_serves_from_its_form_to_a_stale_revision(thermometers, web, analyst, user_with):
    soon = timezone.localdate() + timedelta(10)
    save(web, "/thermometers/new/", code="T-7", expanded_u="0.4", valid_until=soon.isoformat())
    item = thermometers.get()
    assert "T-7" in page_text(web.get("/thermometers/?q=t-7"))
    assert "T-7" in page_text(web.get("/"))  # among those that are coming due

    budget = with_model(web, "y = 3 * t")
    quantity = add(web, budget, "other", "t", value="20")
    assert "Thermometer" in page_text(web.get(url("source-kinds", quantity)))
    save(web, url("source-new", quantity, "thermometer"), chosen=item.pk)
    assert result_of(budget).u == pytest.approx(3 * 0.4 / 2)
    assert AuditEntry.objects.first().changes == [["thermometers", [], [f"T-7 [{item.pk}]"]]]
    page = web.get(url("budget", budget))
    assert f'href="/thermometers/{item.pk}/"' in page.text
    assert f"The certificate of T-7 expires on {soon}" in page_text(page)

    copy = drafts.copy_budget(original=budget, title="Copy", analyte="", matrix="", user=analyst)
    assert evaluate_budget(copy.pk).document["quantities"][0]["sources"][0]["evidence"] == [
        {"record": "T-7"}
    ]
    assert copy.number in page_text(web.get(f"/thermometers/{item.pk}/"))
    web.post(f"/thermometers/{item.pk}/delete/", {"opened_version": item.version})
    assert thermometers.exists()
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
    save(web, f"/thermometers/{item.pk}/edit/", notes="Moved to the other bench.")
    assert (copy.current_status(), stale_revisions(Revision.objects.all())) == ("submitted", [])
    save(web, f"/thermometers/{item.pk}/edit/", expanded_u="0.6")
    assert copy.current_status() == "draft"
    assert "T-7 has been edited." in page_text(web.get("/"))
    assert result_of(budget).u == pytest.approx(3 * 0.6 / 2)
