import csv
import io
from datetime import UTC, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.db import connection
from django.utils import timezone

from budgets.models import AuditEntry, Certificate, Glassware
from budgets.services.signing.chain import alterations
from tests.conftest import PASSWORD
from tests.drafts import editor_of, url
from tests.pages import fill, page_text, save
from tests.signing import issue


def latest():
    entry = AuditEntry.objects.first()
    return entry.user.username, entry.action, entry.kind, entry.changes


def exported(web, **filters):
    content = b"".join(web.get(url("audit-export"), filters).streaming_content)
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"), newline="")))


@pytest.fixture
def flask(examples):
    return Glassware.objects.get(code="Ni-F100")


def test_a_change_keeps_who_what_old_and_new(web, flask):
    save(web, url("record-edit", "glassware", flask), tolerance_ml="0.2")
    assert latest() == ("analyst", "changed", "glassware", [["tolerance_ml", 0.1, 0.2]])
    assert "Tolerance, ± mL: 0.1 → 0.2" in page_text(
        web.get(url("audit"), {"owner": f"glassware:{flask.pk}"})
    )


def test_what_was_not_saved_leaves_no_entry(web, nickel):
    entries = AuditEntry.objects.count()
    fill(web, editor_of(nickel, "m"), value="0.5", preview="1")
    fill(web, editor_of(nickel, "m"), value="heavy")
    assert AuditEntry.objects.count() == entries


def test_steps_and_picked_materials_are_on_the_trail(web, examples):
    save(
        web,
        editor_of(examples["selenium"], "f_std"),
        origin__flask_2=Glassware.objects.get(code="Se-F100").pk,
        origin__same_flask_2="same",
    )
    [[field, old, new]] = latest()[3]
    assert (field, old[1], new[1]) == (
        "steps",
        "Se-P5 (5.0 mL) → Se-F500",
        "Se-P5 (5.0 mL) → Se-F100",
    )
    source = examples["gold"].quantities.get(symbol="f_crm").main_source
    save(
        web,
        editor_of(examples["gold"], "f_crm"),
        origin__certified=[source.certified_values.first().pk],
    )
    [[field, old, new]] = latest()[3]
    assert (field, len(old), len(new)) == ("certified_values", 7, 1)


def test_a_deletion_keeps_all_that_went_with_it(web, nickel):
    owner = f"budget:{nickel.pk}"
    save(web, url("budget-delete", nickel))
    deleted = [row for row in exported(web, owner=owner) if row["action"] == "deleted"]
    assert {row["kind"] for row in deleted} == {"budget", "quantity", "source", "curve"}
    assert ("m", "value", "0.25") in {(row["name"], row["field"], row["old"]) for row in deleted}


def test_settings_and_users_are_on_the_trail_but_passwords_are_not(as_role, analyst):
    administrator = as_role("administrator")
    save(administrator, url("settings"), small_laboratory="on")
    assert ["small_laboratory", False, True] in latest()[3]
    save(administrator, url("user-edit", analyst), role="reviewer", new_password=PASSWORD + " anew")
    assert sorted(latest()[3]) == [
        ["must_change_password", False, True],
        ["password", None, "…"],
        ["role", "analyst", "reviewer"],
    ]


def test_a_user_made_on_the_command_line_is_on_the_trail(db):
    call_command("createsuperuser", username="root", email="", interactive=False, verbosity=0)
    entry = AuditEntry.objects.get(kind="user")
    assert (entry.user, entry.label) == (None, "root")
    assert ["role", None, "administrator"] in entry.changes


def test_the_export_keeps_text_as_text(web, flask):
    save(web, url("record-edit", "glassware", flask), location="=1+1", maker="@cmd", notes="-0.5")
    new = {
        row["field"]: row["new"]
        for row in exported(web, kind="glassware")
        if row["action"] == "changed"
    }
    assert new == {"location": "'=1+1", "maker": "'@cmd", "notes": "-0.5"}


def test_dates_and_filters_follow_the_laboratorys_time_zone(web, as_role, analyst):
    save(as_role("administrator"), url("settings"), time_zone="Asia/Shanghai")
    at = datetime(2020, 3, 1, 20, 30, tzinfo=UTC)
    AuditEntry.objects.create(
        at=at, user=analyst, action="created", kind="method", row_id=1, label="Late", changes=[]
    )
    assert "2020-03-02 04:30:00" in page_text(web.get(url("audit")))
    assert [row["time"] for row in exported(web, since="2020-03-02", until="2020-03-02")] == [
        "2020-03-02T04:30:00+08:00"
    ]
    assert exported(web, until="2020-03-01") == exported(web, since="never") == []
    assert {row["user"] for row in exported(web, user=analyst.pk)} == {"analyst"}
    assert timezone.get_current_timezone_name() == "UTC"


@pytest.fixture
def issued(selenium, user_with, quick_reports):
    return issue(selenium, user_with)


def test_verify_passes_on_untouched_records(issued, capsys):
    call_command("verify")
    assert f"Link 4 of the chain: {issued.seal.digest}" in capsys.readouterr().out
    with pytest.raises(CommandError, match="no link 5"):
        call_command("verify", link=5)


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (
            "UPDATE budgets_signature SET name = 'other' WHERE meaning = 'reviewed'",
            "(Reviewed by other) was altered: name.",
        ),
        (
            "UPDATE budgets_edition SET result = '{}' WHERE language = 'en'",
            "-R1 was altered: result (en).",
        ),
        (
            "UPDATE budgets_edition SET pdf = (SELECT pdf FROM "
            "budgets_edition WHERE language = 'en')",
            "-R1 was altered: pdf (zh-hans).",
        ),
        ("UPDATE budgets_revision SET review_by = '2999-01-01'", "-R1 was altered: review_by."),
        ("UPDATE budgets_submission SET content = '{}'", "was altered: content."),
        ("DELETE FROM budgets_edition WHERE language = 'en'", "document (en)"),
        ("DELETE FROM budgets_dependency", "was altered: records."),
        (
            "UPDATE budgets_seal SET parts = '{}' WHERE position = 2",
            "Link 2 of the chain was altered.",
        ),
        ("DELETE FROM budgets_seal WHERE position = 2", "Link 2 of the chain is missing."),
        ("DELETE FROM budgets_seal WHERE position = 4", "-R1 is not in the chain"),
    ],
)
def test_verify_names_a_row_that_was_altered_directly(issued, capsys, statement, named):
    with connection.cursor() as cursor:
        cursor.execute(statement)
    with pytest.raises(CommandError):
        call_command("verify")
    assert named in capsys.readouterr().out


def test_verify_names_a_stored_file_that_was_altered_or_lost(web, flask):
    scan = SimpleUploadedFile("scan.pdf", b"%PDF-1.4 only this test's")
    save(web, url("part-new", "glassware", flask), number="C-5", upload=scan)
    stored = Certificate.objects.get(number="C-5").scan
    assert list(alterations()) == []
    with stored.storage.open(stored.name, "ab") as file:
        file.write(b"!")
    assert list(alterations()) == [f"The file {stored.name} of C-5 was altered."]
    stored.storage.delete(stored.name)
    assert list(alterations()) == [f"The file {stored.name} of C-5 is missing."]
