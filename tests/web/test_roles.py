"""Every operation, as every role: first through the services, then through the pages."""

import pytest
from django.db import transaction

from budgets.examples import load_examples
from budgets.imports.calibrations import calibrations_of
from budgets.imports.choices import FileChoices
from budgets.imports.understanding import read_file
from budgets.models import (
    Answer,
    AuditEntry,
    Budget,
    Laboratory,
    Method,
    Role,
    SavedMapping,
    Source,
    User,
)
from budgets.services.access import accounts
from budgets.services.drafting import documents, drafts, saving
from budgets.services.importing import run_import
from budgets.services.recording import records
from budgets.services.refusals import Forbidden
from budgets.services.signing import approval
from tests.conftest import PASSWORD
from tests.drafts import save_answer, save_part, url
from tests.engine.published import load_document
from tests.pages import fill, page_text, save
from tests.signing import issue, reviewed, sign, submit
from tests.web.test_routes import every_address

pytestmark = pytest.mark.usefixtures("quick_reports")


def an_import():
    content = b"Sample,Concentration (mg/L)\nA,0.5\n"
    understood = read_file(content)
    chosen = [run_import.ChosenAnalyte("Pb", calibrations_of(understood.rows)[0], "mg/L")]
    return run_import.Plan(
        "a.csv",
        content,
        FileChoices(),
        understood,
        chosen,
        {"measured_on": None},
        keep_samples=True,
    )


def operations(examples, user_with):
    """Each with the least role that may do it."""
    draft, unused = examples["nickel"], Method.objects.create(name="Unused")
    submitted = submit(examples["lead"], user_with("analyst"))
    awaiting_approval = reviewed(examples["selenium"], user_with)
    copy = drafts.copy_budget(
        original=examples["selenium"],
        title="Copy",
        analyte="",
        matrix="",
        user=user_with("analyst"),
    )
    revision = issue(copy, user_with)
    examples["gold"].delete()

    def fresh(row):
        return type(row).objects.get(pk=row.pk)

    def mass():
        return draft.quantities.get(symbol="m")

    def typed():
        return Source(quantity=mass(), kind="standard", figures={"u": 0.001})

    by_role = {
        "viewer": [lambda user: accounts.choose_language(user=user, language="zh-hans")],
        "analyst": [
            lambda user: records.save_record(record=Method(name="New"), user=user),
            lambda user: records.save_record(record=fresh(unused), user=user),
            lambda user: records.set_retired(record=fresh(unused), retired=True, user=user),
            lambda user: records.delete_record(record=fresh(unused), user=user),
            lambda user: load_examples(user=user),
            lambda user: drafts.start_budget(
                budget=Budget(title="B"), template="water", options=set(), user=user
            ),
            lambda user: drafts.save_budget(budget=fresh(draft), user=user),
            lambda user: drafts.copy_budget(
                original=draft, title="C", analyte="", matrix="", user=user
            ),
            lambda user: drafts.delete_budget(budget=fresh(draft), user=user),
            lambda user: save_part(part=draft.curves.get(), user=user),
            lambda user: drafts.remove_part(part=mass().sources.get(), user=user),
            lambda user: save_answer(
                answer=Answer(budget=draft, code="no-bias", text="A"), user=user
            ),
            lambda user: documents.import_document(
                document=load_document("papers/nickel"), user=user
            ),
            lambda user: saving.save_edit(draft, lambda d: d.put(typed()), user=user),
            lambda user: saving.preview_edit(draft, lambda d: d.put(typed()), user=user),
            lambda user: records.import_register(entries=[(Method(name="New"), [])], user=user),
            lambda user: run_import.import_runs(plan=an_import(), user=user),
            lambda user: run_import.forget_mapping(
                mapping=SavedMapping.objects.create(name="M", mapping={}), user=user
            ),
            lambda user: submit(draft, user),
            lambda user: approval.start_revision(budget=copy, user=user),
        ],
        "reviewer": [
            lambda user: sign(approval.review, submitted, user),
            lambda user: approval.send_back(submission=fresh(submitted), comment="No", user=user),
        ],
        "approver": [
            lambda user: sign(approval.approve, awaiting_approval, user),
            lambda user: approval.withdraw(
                revision=fresh(revision), comment="No", password=PASSWORD, user=user
            ),
        ],
        "administrator": [
            lambda user: accounts.save_laboratory(laboratory=Laboratory.current(), user=user),
            lambda user: accounts.save_user(account=User(username="new"), user=user),
            lambda user: accounts.save_user(account=fresh(user), user=user),
        ],
    }
    return [(least, operation) for least, listed in by_role.items() for operation in listed]


def is_allowed(operation, user):
    with transaction.atomic():
        try:
            operation(user)
        except Forbidden:
            return False
        finally:
            transaction.set_rollback(True)
    return True


def test_the_services_allow_each_operation_from_its_role_up(examples, user_with):
    users = [user_with(role) for role in Role.values]
    inactive = User.objects.create_user(
        "left", password=PASSWORD, role="administrator", is_active=False
    )
    for number, (least, operation) in enumerate(operations(examples, user_with)):
        allowed = [user.role for user in [*users, inactive] if is_allowed(operation, user)]
        assert allowed == Role.values[Role.values.index(least) :], f"operation {number}"


def test_a_viewer_can_change_nothing_through_any_address(as_role, examples, user_with):
    issue(examples["selenium"], user_with)
    viewer, entries = as_role("viewer"), AuditEntry.objects.count()
    for address in every_address():
        if not address.startswith(("/validation/", "/sign-out/")):
            assert viewer.post(address, {"opened_version": "1", "name": "N"}).status_code < 500
    assert AuditEntry.objects.count() == entries
    text = page_text(viewer.get(url("budget", examples["nickel"])))
    assert "(0.048 ± 0.004) %" in text
    assert "Edit" not in text


def test_an_administrator_adds_changes_and_deactivates_a_user(as_role, client):
    administrator = as_role("administrator")
    save(administrator, url("user-new"), username="new", role="reviewer", new_password=PASSWORD)
    account = User.objects.get(username="new")
    assert (account.role, client.login(username="new", password=PASSWORD)) == ("reviewer", True)
    save(administrator, url("user-edit", account), is_active=None)
    assert client.get("/").status_code == 302


def test_the_last_administrator_cannot_step_down(as_role, user_with):
    response = fill(
        as_role("administrator"), url("user-edit", user_with("administrator")), role="viewer"
    )
    assert "must keep one active administrator" in page_text(response)
    assert user_with("administrator").can_administer
