"""A titrant's issued budget as an input of a protein budget. Expected figures are GTC's."""

import io
import json
import math
from datetime import timedelta

import GTC
import openpyxl
import pytest
from django.utils import timezone, translation

from budgets.models import Certificate, Instrument, Quantity, Source
from budgets.models.choices import BalanceChoices
from budgets.services.drafting import drafts
from budgets.services.drafting.documents import import_document
from budgets.services.drafting.feeding import feeding_revisions, take_from_budget
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.evaluating.loading import load_draft
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from budgets.services.signing import approval, staleness_checks
from budgets.services.signing.staleness import stale_revisions
from tests.api.lims import Lims, answer, token_of
from tests.conftest import PASSWORD
from tests.drafts import editor_of, result_of, row_of, url
from tests.engine.documents import quantity, rectangular, replicates, standard
from tests.pages import fault_beside, fill, page_text, save
from tests.signing import answer_warnings, issue, reviewed, sign, submit

pytestmark = pytest.mark.usefixtures("quick_reports")

STANDARDISATIONS = [0.10210, 0.10219, 0.10208, 0.10215]
DETERMINATIONS = [12.81, 12.95, 12.88, 12.79, 12.92, 12.86]


def burette(symbol, millilitres):
    tolerance = {"kind": "limits", "half_width": 0.03, "distribution": "triangular"}
    temperature = {"kind": "temperature", "half_range": 3, "expansion": 2.1e-4}
    return quantity(symbol, millilitres, tolerance, temperature, rectangular(0.025), unit="mL")


def scatter(observations, averaged):
    return quantity("f", 1, replicates(observations, averaged, relative=True, covers="precision"))


def in_gtc(expanded_mg, balance_error=None):
    """Return c and w. With `balance_error`, both weighings have that one error."""

    def mass(grams):
        error = GTC.ureal(0, 1) if balance_error is None else balance_error
        return grams + error * expanded_mg / 2000 * math.sqrt(2)

    def volume(ml):
        parts = 0.03 / math.sqrt(6), ml * 3 * 2.1e-4 / math.sqrt(3), 0.025 / math.sqrt(3)
        return GTC.ureal(ml, math.hypot(*parts))

    def factor(observations, averaged):
        s = GTC.type_a.standard_deviation(observations) / GTC.type_a.mean(observations)
        return GTC.ureal(1, s / math.sqrt(averaged), len(observations) - 1)

    purity, molar_mass = GTC.ureal(1, 0.0005 / math.sqrt(3)), GTC.ureal(204.2212, 0.0038)
    c = 1000 * mass(0.3888) * purity / (molar_mass * volume(18.64)) * factor(STANDARDISATIONS, 4)
    w = (volume(24.85) - volume(10.42)) * c * 1.4007 * 6.25 / mass(1.0025)
    return c, w * factor(DETERMINATIONS, 2)


class Bench:
    def __init__(self, user_with):
        self.user_with, self.analyst = user_with, user_with("analyst")
        self.balance = Instrument(code="B-1", kind="balance", name="Balance")
        records.save_record(record=self.balance, user=self.analyst)
        self.certify(0.2, days_ago=30)

    def certify(self, expanded_mg, days_ago=0):
        certificate = Certificate(
            instrument=self.balance,
            number=f"C-{days_ago}",
            issued_on=timezone.localdate() - timedelta(days_ago),
            expanded_u=expanded_mg,
            k=2,
            unit="mg",
        )
        records.save_record(record=certificate, user=self.analyst)

    def budget(self, title, equation, unit, *quantities):
        document = {
            "format": 1,
            "title": title,
            "measurand": equation.split()[0],
            "unit": unit,
            "equations": [{"as_printed": equation, "unit": unit}],
            "quantities": list(quantities),
            "corrected_for_recovery": False,
        }
        return import_document(document=document, user=self.analyst)

    def edit(self, budget, symbol, change):
        def edit(draft):
            [row] = [row for row in draft.quantities if row.symbol == symbol]
            change(draft, row)

        save_edit(budget, edit, user=self.analyst)

    def weigh(self, budget, independent):
        def change(draft, row):
            row.role = Quantity.Role.WEIGHING
            draft.mark_changed(row)
            source = Source(quantity=row, kind="balance", instrument_id=self.balance.pk)
            BalanceChoices(by_difference=True, independent=independent).store_in(source)
            draft.add(source)

        self.edit(budget, "m", change)

    def feed(self, budget, symbol, revision):
        self.edit(budget, symbol, lambda draft, row: take_from_budget(draft, row, revision))

    def issue(self, budget):
        approval.start_revision(budget=budget, user=self.analyst)
        answer_warnings(budget, self.analyst)
        return issue(budget, self.user_with, "Revised.")

    def titrant(self, independent=True):
        budget = self.budget(
            "Sodium hydroxide titrant",
            "c = 1000 * m * P / (M * V) * f",
            "mol/L",
            quantity("m", 0.3888, unit="g"),
            quantity("P", 1, rectangular(0.0005)),
            quantity("M", 204.2212, standard(0.0038), unit="g/mol"),
            burette("V", 18.64),
            scatter(STANDARDISATIONS, 4),
        )
        self.weigh(budget, independent)
        return self.issue(budget)

    def protein(self, titrant, independent=True):
        budget = self.budget(
            "Protein",
            "w = (V0 - V) * c * 1.4007 * 6.25 / m * f",
            "%",
            burette("V0", 24.85),
            burette("V", 10.42),
            quantity("c", label="Titrant"),
            quantity("m", 1.0025, unit="g"),
            scatter(DETERMINATIONS, 2),
        )
        self.weigh(budget, independent)
        self.feed(budget, "c", titrant)
        return budget

    def link(self, title, revision=None):
        """A budget whose result is its input x times a factor."""
        factor = quantity("f", 1, standard(0.01))
        budget = self.budget(title, "y = x * f", "", quantity("x", 2), factor)
        if revision:
            self.feed(budget, "x", revision)
        return budget

    def withdraw(self, revision):
        approver = self.user_with("approver")
        approval.withdraw(revision=revision, comment="Wrong.", password=PASSWORD, user=approver)


@pytest.fixture
def bench(analyst, user_with):
    return Bench(user_with)


def listed_as_stale():
    staleness_checks.catch_up(100)
    return {str(c.revision): " ".join(c.reasons["en"]) for c in staleness_checks.found_stale()}


def test_from_both_issues_through_a_new_certificate_to_both_new_revisions(bench, web):
    titrant = bench.titrant()
    protein = bench.protein(titrant)
    first = bench.issue(protein)
    assert f"{result_of(titrant.budget).U:.3} {result_of(protein).U:.3}" == "0.000245 0.106"
    c, w = in_gtc(0.2)
    assert (result_of(protein).u, result_of(protein).dof) == pytest.approx((w.u, w.df))
    row = row_of(protein, "c")
    assert (row.value, row.u, row.unit) == (pytest.approx(c.x), pytest.approx(c.u), "mol/L")
    assert listed_as_stale() == {}
    for address in (url("revision", titrant), url("budget-approval", titrant.budget)):
        assert f"as an input {protein.number} Protein {first}" in page_text(web.get(address))

    bench.certify(0.8)
    cause = f"On account of “Sodium hydroxide titrant” ({titrant}): "
    assert cause + "B-1" in listed_as_stale()[str(first)]
    told = Lims(token_of(bench.analyst)).read(f"revisions/{first.pk}/result/")
    assert cause in " ".join(told["stale_reasons"])
    assert f"takes {titrant} as issued" in page_text(web.get(url("revision", first)))

    second = bench.issue(titrant.budget)
    assert f"{result_of(titrant.budget).U:.3}" == "0.000378"
    assert f"{cause}{titrant} is superseded by {second}." in listed_as_stale()[str(first)]
    [stale] = stale_revisions(protein.revisions.all())
    assert (f"{stale.today.U:.3}", stale.left_out) == ("0.113", [])

    web.post(url("budget-revise", protein))
    assert result_of(protein).u == pytest.approx(in_gtc(0.8)[1].u)
    changes = page_text(web.get(url("budget-approval", protein)))
    assert f"{titrant} → {second}" in changes
    assert "204.2212" not in changes
    bench.issue(protein)
    assert listed_as_stale() == {}


def test_a_balance_is_one_error_in_both_while_its_certificate_is_the_same(bench):
    protein = bench.protein(bench.titrant(independent=False), independent=False)
    expected = in_gtc(0.2, GTC.ureal(0, 1))[1].u
    assert result_of(protein).u == pytest.approx(expected, rel=1e-9)
    assert expected != pytest.approx(in_gtc(0.2)[1].u, rel=1e-4)

    bench.balance.code = "Renamed"
    records.save_record(record=bench.balance, user=bench.analyst)
    assert result_of(protein).u == pytest.approx(expected, rel=1e-9)
    bench.certify(0.2)
    assert result_of(protein).u == pytest.approx(in_gtc(0.2)[1].u, rel=1e-9)


def test_the_error_is_followed_through_a_budget_that_does_not_use_the_balance(bench):
    titrant = bench.titrant(independent=False)
    passed_on = bench.budget("Between", "y = x", "mol/L", quantity("x"))
    bench.feed(passed_on, "x", titrant)
    protein = bench.protein(bench.issue(passed_on), independent=False)
    assert result_of(protein).u == pytest.approx(in_gtc(0.2, GTC.ureal(0, 1))[1].u, rel=1e-9)


def test_a_typed_name_is_local_and_one_budget_in_two_rows_is_one_error(bench):
    drift = standard(0.03, relative=True, shared="drift")
    inner = bench.issue(bench.budget("Inner", "y = x", "", quantity("x", 2, drift)))
    rows = quantity("a"), quantity("b"), quantity("d", 1, drift)
    outer = bench.budget("Outer", "y = a * b / d", "", *rows)
    bench.feed(outer, "a", inner)
    bench.feed(outer, "b", inner)
    assert result_of(outer).relative_u == pytest.approx(math.hypot(0.06, 0.03))


def test_a_row_keeps_its_unit_its_further_sources_and_a_factor_of_one(bench):
    titrant, c = bench.titrant(), in_gtc(0.2)[0]
    rows = [quantity("a", 7, standard(0.2), unit="mmol/L"), quantity("b", 1), quantity("f_std")]
    outer = bench.budget("Outer", "y = a * b * f_std * g", "", *rows, quantity("g", 3, unit="g"))
    for symbol in ("a", "b", "f_std"):
        bench.feed(outer, symbol, titrant)
    assert row_of(outer, "a").value == pytest.approx(1000 * c.x)
    assert row_of(outer, "a").u == pytest.approx(math.hypot(1000 * c.u, 0.2))
    for factor in (row_of(outer, "b"), row_of(outer, "f_std")):
        assert (factor.value, factor.unit, factor.u) == (1, "", pytest.approx(c.u / c.x))
    with pytest.raises(NotAllowed, match="mol/L"):
        bench.feed(outer, "g", titrant)

    copy = drafts.copy_budget(
        original=outer, title="Copy", analyte="", matrix="", user=bench.analyst
    )
    assert row_of(copy, "b").u == pytest.approx(c.u / c.x)
    assert feeding_revisions(load_draft(outer.pk), "TITRANT sod") == [titrant]
    assert feeding_revisions(load_draft(outer.pk), titrant.budget.number) == [titrant]
    assert feeding_revisions(load_draft(outer.pk), "acid") == []
    assert feeding_revisions(load_draft(titrant.budget_id), "titrant") == []


def test_circles_are_refused_directly_through_others_and_through_drafts(bench):
    a = bench.issue(bench.link("A"))
    b = bench.issue(bench.link("B", a))
    c = bench.issue(bench.link("C"))
    for revision in (a, c):
        approval.start_revision(budget=revision.budget, user=bench.analyst)
    bench.feed(c.budget, "x", b)
    for revision in (a, b, c):
        with pytest.raises(NotAllowed, match="circle"):
            bench.feed(a.budget, "x", revision)

    def as_an_undo_might(draft, row):
        draft.add(Source(quantity=row, kind="revision", revision=b))

    bench.edit(a.budget, "x", as_an_undo_might)
    with pytest.raises(NotAllowed, match="circle"):
        submit(a.budget, bench.analyst, "Revised.")


def test_a_withdrawal_reaches_users_at_second_hand_and_stops_a_pending_one(bench, user_with):
    a = bench.issue(bench.link("A"))
    b = bench.issue(bench.link("B", a))
    c = bench.issue(bench.link("C", b))
    direct, indirect = (reviewed(bench.link("Pending", row), user_with) for row in (a, b))
    assert listed_as_stale() == {}
    bench.withdraw(a)
    cause = f"On account of “A” ({a}): {a} has been withdrawn."
    assert listed_as_stale() == {str(b): cause, str(c): f"On account of “B” ({b}): {cause}"}
    for pending in (direct, indirect):
        with pytest.raises(NotAllowed, match="has been withdrawn"):
            sign(approval.approve, pending, user_with("approver"))
    with pytest.raises(NotAllowed, match="has been withdrawn"):
        bench.feed(bench.link("Late"), "x", a)


def test_a_record_of_the_input_alone_expires_the_stored_check_of_its_user(bench):
    user = bench.budget("User", "y = x", "mol/L", quantity("x"))
    bench.feed(user, "x", bench.titrant())
    revision = bench.issue(user)
    assert listed_as_stale() == {}
    bench.certify(0.8)
    assert "has a new certificate" in listed_as_stale()[str(revision)]


def test_a_draft_on_a_superseded_revision_says_so_and_is_moved_by_one_button(bench, web):
    old = bench.issue(bench.link("A"))
    user = bench.link("B", old)
    new = bench.issue(old.budget)
    assert f"Use {new} in its place" in page_text(web.get(url("budget", user)))
    assert f"{old} A (Superseded)" in page_text(web.get(editor_of(user, "x")))
    with pytest.raises(NotAllowed, match="superseded"):
        submit(user, bench.analyst)
    assert url("budget-revise", user) in web.get(url("budget-approval", user)).content.decode()
    web.post(url("budget-revise", user))
    assert Source.objects.get(kind="revision").revision == new
    assert evaluate_budget(user.pk).gaps == []


def test_the_form_picks_a_revision_and_refuses_a_unit_that_does_not_convert(bench, web):
    titrant = bench.titrant()
    user = bench.budget("User", "y = x", "mol/L", quantity("x", 0.1))
    address = editor_of(user, "x") + "?role=budget"
    assert "mol/L" in fault_beside(fill(web, address, origin__chosen=titrant.pk, unit="g"), "unit")
    save(web, address, origin__chosen=titrant.pk)
    c = in_gtc(0.2)[0]
    assert (result_of(user).value, result_of(user).u) == pytest.approx((c.x, c.u))
    save(web, editor_of(user, "x") + "?role=other", value="0.1")
    assert not Source.objects.filter(kind="revision").exists()


def test_samples_give_the_concentration_of_the_day(bench, web):
    protein = bench.protein(bench.titrant())
    bench.issue(protein)
    c, w = in_gtc(0.2)
    on_the_day = w * 0.0987 / c.x
    sample = {"id": "A", "values": {"c": 0.0987}}
    day = {"budget": protein.pk, "title": "Today", "samples": [sample]}
    [found] = answer(Lims(token_of(bench.analyst)).post("batches/", day), 201)["samples"]
    assert (found["value"], found["u"]) == pytest.approx((on_the_day.x, on_the_day.u))
    page = fill(web, url("budget-samples", protein), text="Sample\tc (mmol/L)\nA\t98.7")
    assert f"{on_the_day.x:.2f} ± {2 * on_the_day.u:.2f}" in page_text(page)


def test_the_report_the_workbook_and_the_export_show_one_input(bench, web):
    titrant = bench.titrant(independent=False)
    revision = bench.issue(bench.protein(titrant, independent=False))
    w = in_gtc(0.2, GTC.ureal(0, 1))[1]
    for edition in revision.editions.all():
        report = bytes(edition.pdf).decode()
        assert str(titrant) in report
        assert "204.2212" not in report
        symbols = [row["symbol"] for row in edition.parsed("result")["quantities"]]
        assert symbols == ["V0", "V", "c", "m", "f"]
    content = web.get(url("revision-workbook", revision)).content
    sheet = openpyxl.load_workbook(io.BytesIO(content), data_only=True)["Kragten"]
    [u] = [row[4] for row in sheet.values if row[0] == "u_c"]
    assert u == pytest.approx(w.u, rel=1e-5)

    exported = json.loads(web.get(url("revision-export", revision)).content)
    imported = import_document(document=exported, user=bench.analyst)
    save(web, url("source-edit", Source.objects.get(kind="budget")), label="Copy of the titrant")
    assert "Copy of the titrant" in page_text(web.get(url("budget", imported)))
    assert result_of(imported).u == pytest.approx(w.u, rel=1e-9)
    assert bench.issue(imported).dependencies.filter(kind="revision").count() == 0


def test_a_reading_in_chinese_has_the_figures_that_were_signed(bench, selenium, user_with):
    inner = bench.issue(selenium)
    outer = bench.budget("Outer", "y = x", selenium.unit, quantity("x"))
    bench.feed(outer, "x", inner)
    with translation.override("zh-hans"):
        revision = bench.issue(outer)
    for edition in revision.editions.all():
        issued = inner.edition(edition.language)
        [source] = edition.parsed("document")["quantities"][0]["sources"]
        assert source["label"] == issued.parsed("document")["title"]
        assert edition.parsed("result")["u"] == pytest.approx(issued.parsed("result")["u"])
