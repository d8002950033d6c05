import pytest
from playwright.sync_api import expect

from budgets.models import Run, User
from budgets.services.recording import records

pytestmark = pytest.mark.one_database


def test_back_and_save_keeps_a_colleagues_reading(at_bench):
    run = Run(kind="replicates", title="Monday", readings=[{"value": 1.0}, {"value": 2.0}])
    records.save_record(record=run, user=None)
    at_bench.go(f"/runs/{run.pk}/edit/")
    at_bench.save({"Readings": "1\n2\n3"})

    run.refresh_from_db()
    run.readings.append({"value": 4.0})
    records.save_record(record=run, user=User.objects.create_user("colleague", role="analyst"))

    at_bench.page.go_back()
    expect(at_bench.page.get_by_label("Readings", exact=True)).to_be_visible()
    with at_bench.page.expect_navigation():
        at_bench.page.get_by_role("button", name="Save", exact=True).click()
    run.refresh_from_db()
    assert [reading["value"] for reading in run.readings] == [1, 2, 3, 4]
