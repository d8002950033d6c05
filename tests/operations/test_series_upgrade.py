"""Quality-control series that release 0.1.0 stored, once their entries are rows.

`upgrades/0.1.0-series.zip` was made by that release's own code on SQLite, with a placeholder for
each PDF. Eleven series, of all five kinds and every layout, were pasted into its pages or sent to
its API, with integers beside floats, exclusions, labels, and undated and unordered entries. Five
top-down budgets were built on its pages, with January 2025 as the period of the control samples,
dated duplicates and spikes. Four were issued, and their series then edited through the API as
their titles say. The fifth is reviewed: the administrator added a result within its period before
it was submitted, and the approver one outside it afterwards.

`upgrades/0.1.0-series.json` is what 0.1.0 gave just before `labunc backup`: the readings and ETag
of each run, the document and figures of each draft, and the stale revisions. Never remake either.
"""

import json

import pytest
from django.db import connection

from budgets.models import Run, Submission, User
from budgets.services import schema
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.hashing import canonical
from budgets.services.record_kinds.series_history import editors_of_entries
from budgets.services.refusals import Forbidden
from budgets.services.signing import approval
from budgets.services.submissions.content import without_our_wording
from budgets.services.transactions import changing_tables
from tests.api.lims import Lims, answer, token_of
from tests.operations.test_backups import labunc
from tests.operations.test_upgrades import HERE, stale, titled
from tests.signing import sign

pytestmark = pytest.mark.django_db(transaction=True)

GAVE = json.loads((HERE / "upgrades/0.1.0-series.json").read_text("utf-8"))
JANUARY = [["2025-01-01", "2025-01-31"]]


@pytest.fixture(autouse=True)
def restored(settings, tmp_path, monkeypatch):
    settings.MEDIA_ROOT = tmp_path / "files"
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.PBKDF2PasswordHasher"]
    assert "Nothing is altered." in labunc("restore", HERE / "upgrades/0.1.0-series.zip")
    # The day on which it was made, so that no review is ever due.
    made_on = Submission.objects.first().created_at.date()
    monkeypatch.setattr("django.utils.timezone.localdate", lambda: made_on)


def user(name):
    return User.objects.get(username=name)


def spelt(data):
    """As text, which tells 10 from 10.0."""
    return json.dumps(data, sort_keys=True)


def edit(title, index, by, **changes):
    lims, route = Lims(token_of(user(by))), f"runs/{Run.objects.get(title=title).pk}/"
    readings = lims.read(route)["readings"]
    readings[index] |= changes
    answer(lims.patch(route, {"readings": readings}))


def test_all_is_as_it_was_and_the_migration_can_be_undone():
    lims = Lims(token_of(user("analyst")))
    assert set(Run.objects.values_list("kind", flat=True)) == set(Run.SERIES)
    for pk, gave in GAVE["runs"].items():
        response = lims.get(f"runs/{pk}/")
        assert spelt(response.json()["readings"]) == spelt(gave["readings"])
        assert response.headers["ETag"] == gave["etag"]

    for title, gave in GAVE["drafts"].items():
        today = evaluate_budget(titled(title).pk)
        documents = [without_our_wording(d) for d in (today.document, gave["document"])]
        assert canonical(documents[0]) == canonical(documents[1])
        assert today.result.statement == gave["statement"]
        figures = {name: getattr(today.result, name) for name in gave["figures"]}
        assert figures == pytest.approx(gave["figures"], rel=1e-12)

    found = stale()
    assert found.keys() == GAVE["stale"].keys()
    for title, [reason] in GAVE["stale"].items():
        assert reason in found[title]  # a warning that 0.1.0 lacked may stand beside it

    with changing_tables():
        schema.migrate("budgets", "0004")
        with connection.cursor() as cursor:
            cursor.execute("SELECT id, readings FROM budgets_run")
            undone = {str(pk): spelt(json.loads(text)) for pk, text in cursor.fetchall()}
        schema.migrate()
    assert undone == {pk: spelt(gave["readings"]) for pk, gave in GAVE["runs"].items()}


def test_edits_from_before_and_after_the_upgrade_count_together(quick_reports):
    edit("Control, edited inside", 2, "reviewer", value=99.0)  # as it was issued
    edit("Control, edited outside", 7, "reviewer", value=99.75)  # in February
    edit("Duplicates, edit undone", 0, "reviewer", first=90.0)
    assert stale().keys() == {"Undated, added to", "Edit undone"}

    edit("Control, pending", -1, "reviewer", value=100.25)  # in February
    run = Run.objects.get(title="Control, pending")
    assert editors_of_entries(run, JANUARY, None) == {user("analyst").pk, user("administrator").pk}
    assert len(editors_of_entries(run, None, None)) == 4

    pending = Submission.objects.get(state="reviewed")
    with pytest.raises(Forbidden, match="someone else"):
        sign(approval.approve, pending, user("administrator"))
    revision = sign(approval.approve, pending, user("approver"))
    assert revision.submission.content_hash == pending.content_hash
    assert "Nothing is altered." in labunc("verify")
