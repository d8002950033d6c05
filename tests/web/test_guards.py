"""Headers, requests that are refused unread, what either database can hold, and the log."""

import logging
import os

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError

from budgets.models import Budget, Certificate, Glassware, Method, Run
from budgets.services import uploads
from budgets.services.access.accounts import setup_key
from budgets.services.recording import records
from budgets.services.refusals import NotAllowed
from labunc.logs import WithoutSecrets
from tests.api.lims import token_of
from tests.drafts import url
from tests.pages import fault_beside, fill, save
from tests.web.test_importing import THREE_ELEMENTS, drop, plan_of


@pytest.fixture
def flask(db):
    return Glassware.objects.create(code="F-1", kind="flask", nominal_ml=10, tolerance_ml=0.02)


@pytest.mark.parametrize("address", ["/", "/nowhere/", "/api/v1/docs/", "/api/v1/methods/"])
def test_a_page_may_load_nothing_from_outside_and_run_nothing_inline(web, address):
    headers = web.get(address).headers
    policy = dict(part.split(" ", 1) for part in headers["Content-Security-Policy"].split("; "))
    assert policy["default-src"] == policy["frame-ancestors"] == policy["base-uri"] == "'none'"
    assert policy["script-src"] == policy["style-src"] == policy["form-action"] == "'self'"
    assert headers["X-Content-Type-Options"] == "nosniff"


def test_an_upload_is_never_served_as_a_page_nor_to_a_stranger(web, client, flask):
    scan = SimpleUploadedFile("scan.html", b"%PDF-<script>alert(1)</script>")
    save(web, url("part-new", "glassware", flask), number="C", upload=scan)
    save(web, plan_of(drop(web, THREE_ELEMENTS, "export.html")))
    certificate = Certificate.objects.get()
    for address in (
        url("record-scan", "certificates", certificate),
        url("imported-file", Run.objects.get().source_file),
    ):
        headers = web.get(address).headers
        assert headers["Content-Disposition"].startswith("attachment")
        assert headers["Content-Type"] in ("application/pdf", "application/octet-stream")
        assert headers["Content-Security-Policy"].endswith("; sandbox")
        assert client.get(address).status_code == 302
    for folder in ("static", "static/../files", "media", "files"):
        assert web.get(f"/{folder}/{certificate.scan.name}").status_code == 404


def test_a_file_over_the_limit_is_refused_beside_its_field(web, flask):
    scan = SimpleUploadedFile("scan.pdf", b"%PDF-".ljust(20_000_001))
    response = fill(web, url("part-new", "glassware", flask), number="C", upload=scan)
    assert "20 MB" in fault_beside(response, "upload")


def test_a_huge_request_is_refused_before_it_is_read(client):
    assert client.post("/sign-in/", {}, CONTENT_LENGTH="64000001").status_code == 413
    answer = client.post("/api/v1/evaluate/", {}, CONTENT_LENGTH="64000001")
    assert answer.json()["errors"][0]["where"] == "request"


def test_a_file_that_was_not_written_whole_never_gets_its_name(settings, tmp_path, monkeypatch):
    def full_disk(_file):
        raise OSError

    settings.MEDIA_ROOT = tmp_path
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError):  # noqa: PT011
        uploads.keep(b"%PDF-1", "scans", "pdf")
    assert list((tmp_path / "scans").iterdir()) == []


@pytest.mark.parametrize("address", ["/audit/?owner=%00", "/runs/?q=a%00", "/set-up/%00/"])
def test_a_nul_in_an_address_is_refused(web, address):
    assert web.get(address).status_code == 400


@pytest.mark.parametrize("name", ["a\0b", "\ud800", "x" * 5000])
def test_sqlite_is_given_no_text_that_postgresql_would_refuse(analyst, name):
    with pytest.raises(NotAllowed, match=r"^Name: This text"):
        records.save_record(record=Method(name=name), user=analyst)


def test_json_comes_back_as_it_was_stored(db):
    settings = {"zz": 6.02e23, "a": -0.0, "mm": [1.0, 1, "\0"]}
    Budget.objects.create(title="T", settings=settings)
    assert repr(Budget.objects.get().settings) == repr(settings)


def test_health_needs_no_user_and_follows_the_database(client, db, monkeypatch):
    def out_of_reach():
        raise OperationalError

    assert client.get("/health/", headers={"Host": "10.0.0.5"}).status_code == 200
    with monkeypatch.context() as patch:
        patch.setattr("django.db.connection.cursor", out_of_reach)
        assert client.get("/health/").status_code == 503


def test_a_failure_is_logged_without_secrets_and_shown_without_details(
    client, db, monkeypatch, caplog
):
    key = setup_key()
    client.raise_request_exception = False
    monkeypatch.setattr("budgets.views.accounts.SetupForm", None)
    response = client.get(url("set-up", key))
    assert response.status_code == 500
    assert b"Something went wrong" in response.content
    [console] = [h for h in logging.root.handlers if isinstance(h.formatter, WithoutSecrets)]
    logged = console.format(caplog.records[-1])
    assert "/set-up/***/" in logged
    assert "Traceback" in logged
    assert key not in logged


def test_tokens_and_password_hashes_are_kept_out_of_the_log(analyst):
    line = f"({token_of(analyst)}, pbkdf2_sha256$1000000$c2FsdA$aGFzaA+/=)"
    record = logging.makeLogRecord({"msg": line})
    assert WithoutSecrets().format(record) == "(labunc_***, pbkdf2_sha256$***)"
