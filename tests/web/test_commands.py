import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.engine.published import assert_as_expected, load_cases

pytestmark = pytest.mark.one_database

MANAGE = Path(__file__).parents[2] / "manage.py"


@pytest.fixture
def labunc(tmp_path):
    def run(*arguments):
        environment = os.environ | {
            "LABUNC_DATA_DIR": str(tmp_path / "data"),
            "DATABASE_URL": "",
            "DJANGO_SETTINGS_MODULE": "labunc.settings",
        }
        return subprocess.run(
            [sys.executable, MANAGE, *arguments],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            encoding="utf-8",
        )

    return run


def test_evaluate_prints_one_line_for_each_file_in_order_and_needs_no_data(labunc, tmp_path):
    cases = [
        load_cases()[name]
        for name in ("papers/nickel", "edges/refuse-cycle", "papers/gold-from-data")
    ]
    for number, case in enumerate(cases):
        (tmp_path / f"{number}.json").write_text(json.dumps(case["document"]))
    done = labunc("evaluate", "--json", "0.json", "1.json", "2.json", "absent.json")
    *results, absent = map(json.loads, done.stdout.splitlines())
    for result, case in zip(results, cases, strict=True):
        assert_as_expected(result, case["expect"])
    assert "absent.json" in absent["errors"][0]["message"]
    assert done.returncode == 1
    assert not (tmp_path / "data").exists()

    readable = labunc("evaluate", "0.json")
    assert readable.returncode == 0
    assert "w = (0.048 ± 0.004) %, k = 2" in readable.stdout
    assert "V_stock" in readable.stdout


def test_the_first_command_makes_the_key_and_the_database(labunc, tmp_path):
    assert len(labunc("load-examples").stdout.splitlines()) == 5
    key = tmp_path / "data" / "secret-key"
    secret = key.read_text()
    assert len(secret) >= 50
    assert key.stat().st_mode & 0o077 == 0

    refused = labunc("create-token", "nobody")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "no active user" in refused.stderr
    assert key.read_text() == secret
