"""The package, installed outside the checkout, does the main job with its own files."""

import json
import os
import shutil
import site
import subprocess
import sys
import sysconfig
import urllib.request
import zipfile
from pathlib import Path

import pytest

from tests.browser import papers
from tests.pages import pdf_text

pytestmark = pytest.mark.one_database

CHECKOUT = Path(__file__).parents[2]
PACKAGED = [
    "budgets",
    "labunc",
    "templates",
    "static",
    "pyproject.toml",
    "README.md",
    "LICENSE",
    ".gitignore",
]


def run(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, **options).stdout


def from_a_wheel(folder):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, CHECKOUT)
    return next(folder.glob("*.whl"))


def from_a_git_url(folder):
    """A repository of the files as they are now, committed or not."""
    repository = folder / "repository"
    repository.mkdir()
    for name in PACKAGED:
        (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(
            CHECKOUT / name, repository / name
        )
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for step in (["init"], ["add", "."], [*identity, "commit", "-m", "Test"]):
        run("git", *step, cwd=repository)
    return f"git+{repository.as_uri()}"


def install(origin, folder):
    """Dependencies are borrowed from this environment as plain paths, so nothing is downloaded
    and the checkout's own editable install is not seen."""
    run(sys.executable, "-m", "venv", "--without-pip", folder)
    packages = Path(sysconfig.get_path("purelib", "venv", {"base": folder}))
    (packages / "dependencies.pth").write_text("\n".join(site.getsitepackages()))
    options = ["--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    run(folder / "bin" / "python", "-m", "pip", "install", *options, origin)
    return folder / "bin" / "labunc"


def test_a_git_url_installs_the_same_files_as_a_wheel(tmp_path):
    install(from_a_git_url(tmp_path), tmp_path / "venv")
    [packages] = (tmp_path / "venv").glob("lib/*/site-packages")
    with zipfile.ZipFile(from_a_wheel(tmp_path)) as wheel:
        names = [name for name in wheel.namelist() if ".dist-info/" not in name]
        assert "labunc/templates/base.html" in names
        assert [name for name in names if (packages / name).read_bytes() != wheel.read(name)] == []


def test_labunc_serve_does_the_main_job(tmp_path, open_browser):
    labunc = install(from_a_wheel(tmp_path), tmp_path / "venv")
    environment = {
        "PATH": os.environ["PATH"],
        "HOME": str(tmp_path),
        "LABUNC_DATA_DIR": str(tmp_path / "data"),
    }
    elsewhere = {"cwd": tmp_path, "env": environment}
    assert run(
        labunc.with_name("python"), "-c", "import budgets; print(budgets.__file__)", **elsewhere
    ).startswith(str(tmp_path))

    with subprocess.Popen(
        [labunc, "serve", "--port", "0"], stdout=subprocess.PIPE, text=True, **elsewhere
    ) as server:
        try:
            link = next(line for line in server.stdout if "/set-up/" in line).strip()
            address = link.partition("/set-up/")[0]
            analyst = open_browser(address)
            analyst.set_up(link)
            papers.enter_nickel(analyst)
            analyst.expect_statement("(0.048 ± 0.004) %")
            assert (
                analyst.page.locator(".side").evaluate("e => getComputedStyle(e).position")
                == "sticky"
            )

            run(labunc, "load-examples", **elsewhere)
            token = run(labunc, "create-token", "admin", **elsewhere).splitlines()[-1]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            opener.addheaders = [("Authorization", f"Bearer {token}")]
            listed = json.load(opener.open(f"{address}/api/v1/budgets/"))["results"]
            assert len(listed) == 6
            report = opener.open(f"{address}/api/v1/budgets/{listed[0]['id']}/report.pdf").read()
            assert "(0.048 ± 0.004) %" in pdf_text(report)
        finally:
            server.terminate()
