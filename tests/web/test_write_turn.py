"""The write turn is for storing alone, and what was read before it is checked inside it."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from budgets import engine
from budgets.models import (
    AuditEntry,
    Budget,
    Certificate,
    Correlation,
    Glassware,
    Laboratory,
    Quantity,
    Revision,
    Run,
    Signature,
    StalenessCheck,
    TokenUse,
    User,
)
from budgets.services import storage
from budgets.services.drafting import drafts, quantities
from budgets.services.drafting.documents import import_document
from budgets.services.drafting.saving import save_edit
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.recording import records
from budgets.services.refusals import Busy, Conflict, Forbidden, NotAllowed
from budgets.services.signing import approval, issuing
from budgets.services.signing.staleness import stale_revisions
from budgets.services.transactions import has_turn, writing
from tests.api.lims import Lims, answer, token_of
from tests.drafts import editor_of, save_part, url
from tests.engine import large
from tests.engine.published import load_document
from tests.pages import fill, form_values, page_text, parse, save, send
from tests.signing import issue, reviewed, sign, submit

pytestmark = pytest.mark.usefixtures("quick_reports")


@pytest.fixture
def calculations(monkeypatch):
    """For each call of the engine, whether it was made in the write turn."""
    calls, evaluate = [], engine.evaluate

    def noting(*arguments, **options):
        calls.append(has_turn())
        return evaluate(*arguments, **options)

    monkeypatch.setattr(engine, "evaluate", noting)
    return calls


def changed(row, **changes):
    row = type(row).objects.get(pk=row.pk)
    for name, value in changes.items():
        setattr(row, name, value)
    return row


def flask():
    return Glassware.objects.get(code="Se-F500")


def statement(response):
    return "".join(parse(response).find(".//p[@class='statement']").itertext())


class TestPreview:
    def edits(self, nickel):
        run = Run.objects.get(kind="calibration")
        doubled = [point | {"x": point["x"] * 2} for point in run.readings]
        other = Run.objects.create(kind=run.kind, title="Other", unit=run.unit, readings=doubled)
        mass, curve = nickel.quantities.get(symbol="m"), nickel.curves.get()
        larger = Glassware.objects.create(code="F", kind="flask", nominal_ml=250, tolerance_ml=0.2)
        return [
            (url("curve-edit", curve), {"fit": "origin"}),
            (url("quantity-edit", curve.readings.get()), {"origin__run": other.pk}),
            (editor_of(nickel, "m"), {"symbol": "m_s", "value": "0.5"}),
            (editor_of(nickel, "V"), {"origin__glassware": larger.pk, "value": ""}),
            (url("source-new", mass, "standard"), {"u": "0.05"}),
            (url("quantity-new", nickel) + "?role=other", {"value": "3", "operator": "/"}),
            (url("budget-reporting", nickel), {"k": "3"}),
        ]

    def test_it_only_reads_and_shows_what_saving_gives(self, web, nickel):
        before = statement(web.get(url("budget", nickel)))
        for address, changes in self.edits(nickel):
            values = form_values(web.get(address))
            with CaptureQueriesContext(connection) as queries:
                preview = send(web, address, values, preview="1", **changes)
            assert {query["sql"].split()[0] for query in queries} == {"SELECT"}, changes
            assert "not saved yet" in preview.text, changes
            again = send(web, address, values, preview="1", **changes)
            assert statement(again) == statement(preview), changes

            assert send(web, address, values, **changes).status_code == 302, changes
            after = statement(web.get(url("budget", nickel)))
            assert statement(preview) == after != before, changes
            before = after

    def test_it_follows_a_record_that_is_edited_between_two_keys(self, web, nickel, analyst):
        address = editor_of(nickel, "m")
        values = form_values(web.get(address))
        before = statement(send(web, address, values, preview="1"))
        worn = changed(Glassware.objects.get(code="Ni-F100"), tolerance_ml=20)
        records.save_record(record=worn, user=analyst)
        after = statement(send(web, address, values, preview="1"))
        assert after == statement(web.get(url("budget", nickel))) != before

    def test_it_tells_of_a_colleagues_save(self, web, nickel, analyst):
        values = form_values(web.get(editor_of(nickel, "m")))
        save_part(part=changed(nickel.quantities.get(symbol="m"), value=0.5), user=analyst)
        text = send(web, editor_of(nickel, "m"), values, preview="1").text
        assert "analyst changed this while you were editing it" in text
        assert "As last saved" in text


def test_nothing_is_calculated_in_the_turn(web, selenium, user_with, calculations):
    analyst = user_with("analyst")
    lims, document = Lims(token_of(analyst)), load_document("papers/nickel")
    pk = lims.create("budgets", document=document)["id"]
    answer(lims.send("PUT", f"budgets/{pk}/document/", document))
    save(web, url("budget-answer", selenium) + "?code=no-bias", text="Negligible.")
    submit(selenium, analyst)
    answer(lims.patch(f"glassware/{flask().pk}/", {"tolerance_ml": 0.3}))
    assert selenium.current_status() == "draft"
    issue(selenium, user_with)
    assert len(calculations) > 10
    assert not any(calculations)


def test_editing_a_record_evaluates_only_the_submissions_that_use_it(
    selenium, analyst, calculations
):
    submit(selenium, analyst)
    spare = Glassware.objects.create(code="Spare", kind="flask", nominal_ml=10, tolerance_ml=0.02)
    calculations.clear()
    records.save_record(record=changed(spare, tolerance_ml=0.04), user=analyst)
    assert calculations == []
    records.save_record(record=changed(flask(), location="Drawer 2"), user=analyst)
    assert (calculations, selenium.current_status()) == ([False], "submitted")


class TestASaveThatMeetsAnother:
    def save_with(self, nickel, analyst, colleague, edit):
        """The colleague saves after this edit has read the draft, and before its turn."""
        waiting = [colleague]

        def slow_edit(draft):
            edit(draft)
            while waiting:
                waiting.pop()()

        save_edit(nickel, slow_edit, user=analyst)

    def renaming(self, nickel, old, new):
        row = changed(nickel.quantities.get(symbol=old), symbol=new)
        origin = quantities.Origin(source=row.main_source)
        return lambda draft: quantities.put_quantity(draft, row, origin)

    def test_both_renames_reach_the_equation(self, nickel, analyst):
        theirs = self.renaming(nickel, "V", "V_flask")
        ours = self.renaming(nickel, "m", "m_sample")
        self.save_with(nickel, analyst, lambda: save_edit(nickel, theirs, user=analyst), ours)
        evaluation = evaluate_budget(nickel.pk)
        assert "(0.048 ± 0.004)" in evaluation.result.statement
        assert {"V_flask", "m_sample"} <= set(evaluation.budget.equations[0].split())

    def test_a_change_of_the_same_row_is_refused(self, nickel, analyst):
        mass = nickel.quantities.get(symbol="m")
        ours, theirs = changed(mass, value=0.3), changed(mass, value=0.4)
        with pytest.raises(Conflict):
            self.save_with(
                nickel,
                analyst,
                lambda: save_part(part=theirs, user=analyst),
                lambda draft: draft.put(ours),
            )
        assert changed(mass).value == 0.4

    def test_a_submission_made_meanwhile_is_voided(self, selenium, analyst):
        quantity = changed(selenium.quantities.first(), label="Another")
        self.save_with(
            selenium, analyst, lambda: submit(selenium, analyst), lambda d: d.put(quantity)
        )
        assert selenium.submissions.get().state == "voided"

    def test_a_copy_is_of_the_draft_after_that_save(self, nickel, analyst, monkeypatch):
        load, waiting = drafts.load_draft, [self.renaming(nickel, "m", "m_sample")]

        def load_then_save(pk):
            draft = load(pk)
            while waiting:
                save_edit(nickel, waiting.pop(), user=analyst)
            return draft

        monkeypatch.setattr(drafts, "load_draft", load_then_save)
        copy = drafts.copy_budget(original=nickel, title="C", analyte="", matrix="", user=analyst)
        assert copy.quantities.filter(symbol="m_sample").exists()


class TestAnEditThatRacesAnApproval:
    """`storage.store` commits the edit and voids nothing, as is so just after its turn."""

    def approve_with(self, edit, submission, user_with, monkeypatch, times=1):
        prepare, waiting = issuing.prepare, [edit] * times

        def prepare_then_edit(*arguments):
            prepared = prepare(*arguments)
            if waiting:
                waiting.pop()()
            return prepared

        monkeypatch.setattr(issuing, "prepare", prepare_then_edit)
        return sign(approval.approve, submission, user_with("approver"))

    @pytest.mark.parametrize(
        "edited",
        [
            lambda: changed(flask(), tolerance_ml=0.5),
            lambda: Certificate(glassware=flask(), number="New", expanded_u=0.1, k=2, unit="mL"),
            lambda: changed(Run.objects.get(kind="calibration"), title="Another"),
            lambda: changed(Budget.objects.get().method, procedure="Another."),
            lambda: changed(Quantity.objects.first(), label="Another"),
        ],
        ids=["flask", "new certificate", "run", "method", "draft"],
    )
    def test_nothing_is_issued(self, selenium, user_with, monkeypatch, edited):
        submission = reviewed(selenium, user_with)
        with pytest.raises(NotAllowed, match="Voided"):
            self.approve_with(
                lambda: storage.store(edited(), user=None), submission, user_with, monkeypatch
            )
        assert not Revision.objects.exists()
        assert not Signature.objects.filter(meaning="approved").exists()

    def test_nor_when_the_signer_loses_the_role(self, selenium, user_with, monkeypatch):
        submission = reviewed(selenium, user_with)

        def demote():
            User.objects.filter(username="approver").update(role="viewer")

        with pytest.raises(Forbidden):
            self.approve_with(demote, submission, user_with, monkeypatch)

    def test_a_harmless_edit_only_delays_it(self, selenium, user_with, monkeypatch):
        submission = reviewed(selenium, user_with)

        def rename_the_laboratory():
            storage.store(changed(Laboratory.current(), name="New name"), user=None)

        revision = self.approve_with(rename_the_laboratory, submission, user_with, monkeypatch)
        assert b"New name" in bytes(revision.editions.get(language="en").pdf)
        assert stale_revisions(Revision.objects.all()) == []

    def test_endless_edits_leave_it_pending(self, selenium, user_with, monkeypatch):
        submission = reviewed(selenium, user_with)

        def move():
            storage.store(changed(flask(), location=f"Drawer {flask().version}"), user=None)

        with pytest.raises(Busy, match="Nothing was signed"):
            self.approve_with(move, submission, user_with, monkeypatch, times=9)
        assert selenium.current_status() == "reviewed"

    def test_in_real_threads_the_edit_is_never_overlooked(
        self, transactional_db, selenium, user_with, monkeypatch
    ):
        submission, analyst = reviewed(selenium, user_with), user_with("analyst")
        approver, together = user_with("approver"), threading.Barrier(2, timeout=30)
        prepare = issuing.prepare

        def prepare_then_race(*arguments):
            prepared = prepare(*arguments)
            together.wait()
            return prepared

        def edit():
            record = changed(flask(), tolerance_ml=0.5)
            together.wait()
            records.save_record(record=record, user=analyst)
            connection.close()

        monkeypatch.setattr(issuing, "prepare", prepare_then_race)
        with ThreadPoolExecutor(1) as pool:
            editing = pool.submit(edit)
            try:
                revision = sign(approval.approve, submission, approver)
            except NotAllowed:
                revision = None
            editing.result()
        if revision is None:
            assert selenium.submissions.get().state == "voided"
        else:
            edit_entry = AuditEntry.objects.filter(kind="glassware", action="changed").get()
            assert AuditEntry.objects.get(kind="revision").pk < edit_entry.pk
            [stale] = stale_revisions(Revision.objects.all())
            assert "has been edited" in stale.reasons[0]


class TestManyCorrelations:
    def document(self, count):
        pairs = [{"between": [f"x{a}", f"x{b}"], "r": 0.5} for a in range(count) for b in range(a)]
        return large.many_quantities(count, correlations=pairs)

    def test_they_are_stored_in_bulk_and_audited(self, analyst, django_assert_max_num_queries):
        with django_assert_max_num_queries(40):
            budget = import_document(document=self.document(40), user=analyst)
        evaluation = evaluate_budget(budget.pk)
        assert evaluation.document["correlations"] == self.document(40)["correlations"]
        # Forty relative u of 0.01 with r = 0.5: u² = 0.01² × (40 + 40 × 39 × 0.5).
        assert evaluation.result.u == pytest.approx(0.01 * 820**0.5)
        entry = AuditEntry.objects.get(label="x2", action="changed")
        assert (entry.user, entry.owner) == (analyst, f"budget:{budget.pk}")
        assert entry.changes == [["correlations", None, {"x0": 0.5, "x1": 0.5}]]

    def test_they_are_rows_like_any_other(self, web, analyst):
        budget = import_document(document=self.document(20), user=analyst)
        pair = budget.correlations.first()
        assert abs(pair.created_at - timezone.now()) < timedelta(minutes=5)
        save(web, url("correlation-edit", pair), r="0.4")
        assert AuditEntry.objects.first().changes == [["r", 0.5, 0.4]]
        assert "Correlations" in page_text(web.get(url("audit")))

        copy = drafts.copy_budget(original=budget, title="C", analyte="", matrix="", user=analyst)
        drafts.delete_budget(budget=budget, user=analyst)
        assert Correlation.objects.count() == copy.correlations.count() == 190
        of_x1 = AuditEntry.objects.filter(owner=f"budget:{pair.budget_id}", label="x1")
        assert [["correlations", {"x0": 0.4}, None]] in [entry.changes for entry in of_x1]

    def test_a_document_replaces_them_all(self, analyst):
        lims = Lims(token_of(analyst))
        pk = lims.create("budgets", document=self.document(30))["id"]
        answer(lims.send("PUT", f"budgets/{pk}/document/", self.document(16)))
        stored = lims.read(f"budgets/{pk}/document/?draft=1")
        assert stored["correlations"] == self.document(16)["correlations"]
        assert Correlation.objects.count() == 120

    def test_a_database_that_returns_no_ids_in_bulk_takes_them_too(self, analyst, monkeypatch):
        features = type(connection.features)
        monkeypatch.setattr(features, "can_return_rows_from_bulk_insert", False)
        budget = import_document(document=self.document(16), user=analyst)
        assert evaluate_budget(budget.pk).result.u == pytest.approx(0.01 * 136**0.5)


@contextmanager
def a_writer_at_work():
    """It keeps its turn until the block ends, and fails the test if the block waits for it."""
    has_started, may_end = threading.Event(), threading.Event()

    def write():
        try:
            with writing():
                Laboratory.objects.update(name="Being renamed")
                has_started.set()
                return may_end.wait(timeout=30)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        writer = pool.submit(write)
        assert has_started.wait(timeout=30)
        try:
            yield
        finally:
            may_end.set()
        assert writer.result(), "A reader waited for the writer."


def test_readers_never_wait(transactional_db, web, selenium, user_with):
    lims = Lims(token_of(user_with("analyst")))
    issue(selenium, user_with)
    approval.start_revision(budget=selenium, user=user_with("analyst"))
    assert "renewed_at" not in Session.objects.get().get_decoded()
    with a_writer_at_work():
        # The first renews the session and has a revision to check; the API counts requests.
        for address in ("/", "/stale/", "/budgets/", url("budget", selenium), url("audit")):
            assert web.get(address).status_code == 200
        assert "not saved yet" in fill(web, url("budget-reporting", selenium), preview="1").text
        assert lims.ids("budgets/") == [selenium.pk]
        answer(lims.post("evaluate/", load_document("papers/nickel")))
    web.get("/")
    assert "renewed_at" in Session.objects.get().get_decoded()
    assert StalenessCheck.objects.get().made_on == timezone.localdate()


def test_requests_beside_a_writer_count_towards_the_limit(
    transactional_db, analyst, settings, monkeypatch
):
    settings.API_REQUESTS_PER_MINUTE = 4
    lims, now = Lims(token_of(analyst)), timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)
    statuses = [lims.get("methods/").status_code]
    with a_writer_at_work():
        statuses += [lims.get("methods/").status_code for _request in range(2)]
    statuses.append(lims.get("methods/").status_code)
    assert TokenUse.objects.get().requests == 4
    with a_writer_at_work():
        statuses.append(lims.get("methods/").status_code)
    assert statuses == [200] * 4 + [429]
