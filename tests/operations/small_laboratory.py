"""A laboratory with something in every table.

To keep a release's backup:
python -m tests.operations.small_laboratory tests/operations/backups/N.zip
"""

import importlib
import io
import os
import sys
import tempfile

from tests.conftest import PASSWORD

SCAN = b"%PDF-1.4 a scanned certificate"
TOKEN = "labunc_" + "only-for-tests-" * 2 + "0123456789abc"


def fill_laboratory():
    """Budgets: nickel, with a withdrawn revision over a superseded one; selenium, issued;
    lead, awaiting approval; ammonium, on its series; and a deleted copy, which had the last id."""
    from django.core.files.uploadedfile import SimpleUploadedFile
    from django.test import Client
    from PIL import Image

    from budgets import models
    from budgets.examples import ammonium, lead, nickel, selenium
    from budgets.examples.builder import Builder
    from budgets.services import storage
    from budgets.services.drafting import drafts
    from budgets.services.hashing import sha256
    from budgets.services.recording import records
    from budgets.services.signing import approval, staleness_checks
    from tests.api.lims import SAMPLE_A, Lims, answer, token_of
    from tests.drafts import save_part, url
    from tests.pages import save
    from tests.signing import issue, reviewed
    from tests.web.test_importing import THREE_ELEMENTS, drop, plan_of

    users = {
        role: models.User.objects.create_user(role, password=PASSWORD, role=role)
        for role in models.Role.values
    }
    analyst, web = users["analyst"], Client(headers={"Host": "localhost"})
    web.force_login(users["administrator"])
    logo = io.BytesIO()
    Image.new("RGB", (30, 10), "navy").save(logo, "PNG")
    settings = {
        "name": "Test laboratory",
        "name_in_chinese": "测试实验室",
        "time_zone": "Asia/Shanghai",
    }
    save(web, url("settings"), upload=SimpleUploadedFile("logo.png", logo.getvalue()), **settings)
    ni, se, pb, nh4 = (
        module.build(Builder(module.__name__.rpartition(".")[2], analyst))
        for module in (nickel, selenium, lead, ammonium)
    )
    spare = models.Glassware(code="F-1", kind="flask", nominal_ml=10, tolerance_ml=0.02)
    records.save_record(record=spare, user=analyst)
    save(
        web,
        url("part-new", "glassware", spare),
        number="C-1",
        upload=SimpleUploadedFile("证书.pdf", SCAN),
    )
    stock = models.CertifiedValue.objects.first()
    pipette = models.Glassware.objects.filter(kind="one_mark_pipette", nominal_ml__lt=10).first()
    step = {"pipette_1": pipette.pk, "flask_1": spare.pk}
    save(web, url("record-new", "solutions"), code="S-1", stock=stock.pk, **step)
    save(web, plan_of(drop(web, THREE_ELEMENTS)), keep_samples="on")
    storage.store(models.SavedMapping(name="Bench sheet", mapping={}), user=analyst)
    first, second = nh4.quantities.first(), models.Quantity(budget=nh4, symbol="N", value=6.02e23)
    save_part(part=second, user=analyst)
    save(web, url("source-new", second, "solution"), solution=models.Solution.objects.get().pk)
    save_part(part=models.Correlation(budget=nh4, first=first, second=second, r=0), user=analyst)

    save_part(part=models.ChecklistItem(budget=nh4, label="Drift", reason="Seen."), user=analyst)

    results = [
        {"date": "2025-01-07", "label": "质控", "value": 10},
        {"date": "2025-01-06", "value": 0.1 + 0.2, "excluded": "Wrong vial"},
    ]
    control = models.Run(kind="control", title="Control", entries=results)
    records.save_record(record=control, user=analyst)
    control.entries.insert(0, {"date": "2025-01-03", "value": 10.0})
    records.save_record(record=control, user=analyst)

    issue(ni, users.get)
    lims = Lims(token_of(analyst))
    lims.client.defaults["HTTP_HOST"] = "localhost"
    day = {"budget": ni.pk, "title": "A day's samples", "samples": [SAMPLE_A]}
    answer(lims.post("batches/", day, **{"Idempotency-Key": "day-1"}), 201)
    models.ApiToken.objects.update(digest=sha256(TOKEN))
    approval.start_revision(budget=ni, user=analyst)
    second_revision = issue(ni, users.get, "To have two.")
    approval.withdraw(
        revision=second_revision, comment="To have one.", password=PASSWORD, user=users["approver"]
    )
    issue(se, users.get)
    reviewed(pb, users.get)
    staleness_checks.catch_up(10)
    save(web, url("template-new", ni), name="镍")
    copy = drafts.copy_budget(original=se, title="Deleted", analyte="", matrix="", user=analyst)
    drafts.delete_budget(budget=copy, user=analyst)
    web.post("/sign-in/", {"username": "nobody", "password": "wrong"})


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"LABUNC_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "labunc.settings"}
        importlib.import_module("labunc.wsgi")
        from django.core.management import call_command

        call_command("migrate", verbosity=0)
        fill_laboratory()
        call_command("backup", sys.argv[1])
