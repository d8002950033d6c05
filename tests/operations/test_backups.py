"""`backups/` holds one archive from each release that changed the tables. Never remake one."""

import base64
import hashlib
import io
import json
import shutil
import threading
import zipfile
from pathlib import Path

import pytest
from django.apps import apps
from django.core.management import CommandError, call_command
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder

from budgets.models import (
    Batch,
    Budget,
    Certificate,
    Method,
    ReferenceMaterial,
    Revision,
    Submission,
    User,
)
from budgets.services import uploads
from budgets.services.backups import backing_up
from budgets.services.backups.sequences import last_id
from budgets.services.recording import records
from budgets.services.signing import approval
from tests.api.lims import U_A, Lims
from tests.conftest import PASSWORD
from tests.drafts import result_of, url
from tests.operations.installation import CHECKOUT, Installation
from tests.operations.small_laboratory import SCAN, TOKEN, fill_laboratory
from tests.pages import pdf_text
from tests.signing import sign

RELEASED = sorted(Path(__file__).with_name("backups").glob("*.zip"))
RENAMED = {"budgets_checkup": "budgets_stalenesscheck", "budgets_reliance": "budgets_dependency"}
pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture(autouse=True)
def own_files(settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "files"


def labunc(*arguments):
    printed = io.StringIO()
    call_command(*arguments, stdout=printed)
    return printed.getvalue()


def members_of(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def contents_of(path):
    """All but the time at which it was made, and the order in which a database sorts text."""
    members = members_of(path)
    manifest = json.loads(members.pop("manifest.json")) | {"made_at": None, "sha256": None}
    return {name: sorted(part.splitlines()) for name, part in members.items()} | {
        "manifest.json": manifest
    }


def rows_of(members, table):
    columns = json.loads(members["manifest.json"])["tables"][table]["columns"]
    lines = members[f"tables/{table}.jsonl"].splitlines()
    return [dict(zip(columns, json.loads(line), strict=True)) for line in lines]


@pytest.mark.parametrize("released", RELEASED, ids=lambda path: path.stem)
def test_a_released_backup_opens_whole(released, client, settings):
    assert "Nothing is altered." in labunc("restore", released)
    members = members_of(released)
    tables = {m._meta.db_table: m for m in apps.get_models(include_auto_created=True)}
    for name, table in json.loads(members["manifest.json"])["tables"].items():
        model = tables[RENAMED.get(name, name)]
        assert model._base_manager.count() == table["rows"], name
        assert (last_id(model) or 0) >= (table["last_id"] or 0), name

    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    assert client.login(username="viewer", password=PASSWORD)
    for edition in rows_of(members, "budgets_edition"):
        report = client.get(
            url("revision-report", edition["revision_id"]), {"lang": edition["language"]}
        )
        assert report.content == base64.b64decode(edition["pdf"])
    assert [r.status for r in Revision.objects.all()] == ["superseded", "withdrawn", "approved"]
    assert "(0.048 ± 0.004) %" in pdf_text(client.get(url("revision-report", 1)).content)
    assert (
        client.get(
            url("record-scan", "certificates", Certificate.objects.get(number="C-1"))
        ).getvalue()
        == SCAN
    )
    assert result_of(Budget.objects.get(example="nickel")).statement.startswith(
        "w = (0.048 ± 0.004) %"
    )
    [sample] = Lims(TOKEN).read(f"batches/{Batch.objects.get().pk}/")["samples"]
    assert sample["U"] == pytest.approx(U_A, rel=1e-6)
    pages = ["/", "/audit/", url("batch", 1), url("batch-workbook", 1)]
    pages += [
        url(name, r) for r in Revision.objects.all() for name in ("revision", "revision-workbook")
    ]
    pages += [url(name, b) for b in Budget.objects.all() for name in ("budget", "budget-approval")]
    assert {client.get(page).status_code for page in pages} == {200}
    # The fifth budget was deleted, and the audit trail still names it.
    assert Budget.objects.create(title="The next").number == "MU-0006"


def test_a_laboratory_moves_to_sqlite_and_back_without_a_changed_byte(tmp_path, quick_reports):
    fill_laboratory()
    labunc("backup", tmp_path / "first.zip")
    first = contents_of(tmp_path / "first.zip")
    empty = {name for name, table in first["manifest.json"]["tables"].items() if not table["rows"]}
    assert empty == {"budgets_user_groups", "budgets_user_user_permissions"}
    assert (tmp_path / "first.zip").stat().st_mode & 0o077 == 0

    elsewhere = Installation(tmp_path / "elsewhere")
    assert "Nothing is altered." in elsewhere.run("restore", tmp_path / "first.zip").stdout
    assert elsewhere.run("backup", tmp_path / "second.zip").returncode == 0
    assert contents_of(tmp_path / "second.zip") == first

    labunc("flush", "--no-input")
    shutil.rmtree(tmp_path / "files")
    labunc("restore", tmp_path / "second.zip")
    labunc("backup", tmp_path / "first.zip")
    assert contents_of(tmp_path / "first.zip") == first
    sign(
        approval.approve,
        Submission.objects.get(state="reviewed"),
        User.objects.get(role="approver"),
    )
    assert "Nothing is altered." in labunc("verify")


def test_a_backup_is_of_one_moment_and_holds_up_no_writer(tmp_path, analyst, monkeypatch):
    def write():
        records.save_record(record=Method(name="Meanwhile"), user=analyst)
        connection.close()

    def write_between_tables(*arguments, write_table=backing_up._write_table):
        write_table(*arguments)
        writer = threading.Thread(target=write)
        writer.start()
        writer.join()

    records.save_record(record=Method(name="Before"), user=analyst)
    monkeypatch.setattr(backing_up, "_write_table", write_between_tables)
    labunc("backup", tmp_path / "backup.zip")
    members = members_of(tmp_path / "backup.zip")
    assert Method.objects.count() > 20
    assert [row["name"] for row in rows_of(members, "budgets_method")] == ["Before"]
    assert [row["label"] for row in rows_of(members, "budgets_auditentry")] == ["Before"]


def rezipped(changes, *, honest=False, **manifest_changes):
    """`honest` gives the manifest the new hashes, as an editor who knew the format would."""
    members = {
        name: part for name, part in (members_of(RELEASED[0]) | changes).items() if part is not None
    }
    manifest = json.loads(members["manifest.json"]) | manifest_changes
    if honest:
        manifest["sha256"] |= {
            name: hashlib.sha256(part).hexdigest() for name, part in changes.items()
        }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in (members | {"manifest.json": json.dumps(manifest)}).items():
            archive.writestr(name, part)
    return content.getvalue()


def with_a_flipped_bit():
    content = bytearray(RELEASED[0].read_bytes())
    content[len(content) // 2] ^= 1
    return content


def test_a_damaged_backup_is_refused_and_the_installation_stays_empty(tmp_path):
    users = "tables/budgets_user.jsonl"
    tables = json.loads(members_of(RELEASED[0])["manifest.json"])["tables"]
    no_users = tables | {"budgets_user": tables["budgets_user"] | {"rows": 0}}
    for content, reason in [
        (b"", "cut short"),
        (RELEASED[0].read_bytes()[:-100], "cut short"),
        (with_a_flipped_bit(), "cannot be read|has been changed"),
        (rezipped({users: b"[]\n"}), "budgets_user.jsonl has been changed"),
        (rezipped({users: None}), "budgets_user.jsonl is missing"),
        (rezipped({"files/../../escaped": b"x"}, honest=True), "does not belong"),
        (rezipped({}, format="labunc-backup/2"), "does not know the backup's format"),
        (rezipped({}, migrations=["9999_later"], software_version="9.0"), "labunc 9.0 made"),
        (rezipped({users: b""}, honest=True, tables=no_users), "do not fit together"),
    ]:
        (tmp_path / "backup.zip").write_bytes(content)
        with pytest.raises(CommandError, match=reason):
            labunc("restore", tmp_path / "backup.zip")
        assert not Budget.objects.exists()
        assert [path.name for path in tmp_path.iterdir()] == ["backup.zip"]


def test_a_used_installation_is_not_restored_into(analyst):
    with pytest.raises(CommandError, match="is in use"):
        labunc("restore", RELEASED[0])
    assert list(User.objects.all()) == [analyst]


def test_a_backup_replaces_no_other_file_and_no_good_backup_by_an_empty_one(tmp_path, user_with):
    earlier = Path(shutil.copy(RELEASED[0], tmp_path))
    with pytest.raises(CommandError, match="is empty"):
        labunc("backup", earlier)
    assert earlier.read_bytes() == RELEASED[0].read_bytes()
    user_with("analyst")
    (tmp_path / "notes.txt").write_text("Mine")
    with pytest.raises(CommandError, match="is not a backup"):
        labunc("backup", tmp_path / "notes.txt")
    with pytest.raises(CommandError, match="Cannot use"):
        labunc("backup", tmp_path / "notes.txt" / "backup.zip")


def test_a_backup_that_lacks_an_upload_says_so_and_replaces_no_earlier_one(tmp_path, analyst):
    name = uploads.keep(SCAN, "scans", "pdf")
    ReferenceMaterial.objects.create(code="RM", name="Stock", scan=name)
    labunc("backup", tmp_path / "good.zip")
    (tmp_path / "files" / name).write_bytes(b"rotten")
    with pytest.raises(CommandError, match="is not replaced"):
        labunc("backup", tmp_path / "good.zip")
    assert members_of(tmp_path / "good.zip")[f"files/{name}"] == SCAN
    (tmp_path / "files" / name).unlink()
    with pytest.raises(CommandError, match=f"such as {name}.*All else is in"):
        labunc("backup", tmp_path / "rest.zip")
    assert rows_of(members_of(tmp_path / "rest.zip"), "budgets_referencematerial")


def test_a_database_of_a_later_release_is_left_alone():
    MigrationRecorder(connection).record_applied("budgets", "9999_later")
    try:
        with pytest.raises(CommandError, match="A later release"):
            labunc("verify")
    finally:
        MigrationRecorder(connection).record_unapplied("budgets", "9999_later")


LATER_MIGRATION = """
from django.db import migrations

class Migration(migrations.Migration):
    dependencies = [("budgets", "%s")]
    operations = [
        migrations.RenameField("method", "technique", "principle"),
        migrations.RunSQL("UPDATE budgets_method SET principle = 'migrated'"),
        migrations.RenameField("method", "principle", "technique"),
    ]
"""


def test_a_later_release_takes_an_old_backup_through_its_migrations(
    tmp_path, settings, monkeypatch
):
    later = Path(shutil.copytree(CHECKOUT / "budgets/migrations", tmp_path / "later_migrations"))
    (later / "9999_later.py").write_text(LATER_MIGRATION % max(later.glob("0*.py")).stem)
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"budgets": "later_migrations"}
    try:
        assert "Nothing is altered." in labunc("restore", RELEASED[0])
        assert {method.technique for method in Method.objects.all()} == {"migrated"}
    finally:
        MigrationRecorder(connection).record_unapplied("budgets", "9999_later")
