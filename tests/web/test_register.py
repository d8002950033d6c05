import io
from datetime import date

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from budgets.models import CertifiedValue, Glassware, Instrument, ReferenceMaterial
from tests.drafts import url
from tests.pages import page_text

GLASSWARE = """\
Code;Kind;Size, mL;Standard;Class;Tolerance, ± mL
00412;Volumetric flask;50;ISO 1042;A;
P-1;one_mark_pipette;1;;;0,007
"""


def preview_of(web, content):
    content = content.encode() if isinstance(content, str) else content
    return web.post(
        url("register-import"), {"file": SimpleUploadedFile("register.csv", content)}
    ).headers["Location"]


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_template_filled_in_gives_every_kind_of_record(web, language):
    book = openpyxl.load_workbook(
        io.BytesIO(web.get(url("register-template"), headers={"Accept-Language": language}).content)
    )
    glassware, instruments, materials = (sheet for sheet in book if sheet.sheet_state == "visible")
    glassware.append(
        [
            "F-1",
            "单标线容量瓶" if language != "en" else "Volumetric flask",
            100,
            "JJG 196-2006",
            "A",
        ]
    )
    certificate = ["C-1", "Issuer", date(2026, 1, 5), date(2027, 1, 4), 0.3, 2, "mg"]
    instruments.append(["B-1", "balance", "Balance", 0.1, None, None, None, None, *certificate])
    materials.append(
        ["RM-1", "Stock", "L1", None, None, None, None, "Pb", 1000, "µg/mL", None, 7, 2]
    )
    materials.append(
        ["RM-1", None, "L1", None, None, None, None, "Cd", 100, "µg/mL", None, 0.5, 2, None, "yes"]
    )
    content = io.BytesIO()
    book.save(content)

    address = preview_of(web, content.getvalue())
    assert "RM-1 (L1) · Cd 100 µg/mL" in page_text(web.get(address))
    assert not Glassware.objects.exists()
    assert web.post(address).status_code == 302
    assert (Glassware.objects.get().tolerance_ml, Glassware.objects.get().tolerance_confirmed) == (
        0.1,
        False,
    )
    balance = Instrument.objects.get().certificate
    assert (balance.expanded_u, balance.unit, balance.valid_until) == (0.3, "mg", date(2027, 1, 4))
    assert ReferenceMaterial.objects.count() == 1
    assert [(v.analyte, v.spread, v.spread_is_percent) for v in CertifiedValue.objects.all()] == [
        ("Cd", 0.5, True),
        ("Pb", 7, False),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_text_file_reads_as_people_save_it(web, encoding):
    web.post(preview_of(web, ("Our flasks\r\n\r\n" + GLASSWARE).encode(encoding)))
    assert [(item.code, item.tolerance_ml) for item in Glassware.objects.all()] == [
        ("00412", 0.06),
        ("P-1", 0.007),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("0,007", "n.d."), "Row 3, column F"),
        (("0,007", "7"), "Row 3, column F: Tolerance, ± mL: The tolerance is as large"),
        (("one_mark_pipette", "spoon"), "Row 3, column B: Choose one of"),
        (("P-1", "00412"), "in an earlier row too"),
        (("Class", "Colour"), "Row 1, column E: “Colour” is not a heading"),
        (("0,007", "0,007;1"), "Row 3, column G"),
        (("Code", "Thing"), "no row with the template's headings"),
    ],
)
def test_one_fault_is_named_by_its_place_and_nothing_is_imported(web, change, message):
    assert message in page_text(web.post(preview_of(web, GLASSWARE.replace(*change))))
    assert not Glassware.objects.exists()


def test_an_existing_record_is_never_overwritten(web):
    Glassware.objects.create(code="P-1", kind="flask", nominal_ml=5, tolerance_ml=0.02)
    assert "already exists" in page_text(web.post(preview_of(web, GLASSWARE)))
    assert Glassware.objects.get().nominal_ml == 5


def test_an_ambiguous_date_is_asked_about(web):
    address = preview_of(
        web, "code,kind,name,number,valid_until\nB-1,balance,Balance,C-1,08/02/2027\n"
    )
    assert "Which date" in page_text(web.post(address))
    web.post(address + "&date_order=dmy")
    assert Instrument.objects.get().certificate.valid_until == date(2027, 2, 8)
