"""Reports open everywhere: two programs draw them alike, and they keep to PDF/A-3b."""

import io
import subprocess

import lxml.etree
import pypdf
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import translation
from fontTools.ttLib import TTFont
from PIL import Image, ImageChops, ImageFilter

from budgets.services.reporting.software_validation import validation_report
from budgets.services.reporting.summary import summary_file
from budgets.services.routine.batches import batch_file
from budgets.services.uploads import keep_logo
from budgets.software_validation import CASES, validate
from tests.drafts import url
from tests.pages import pdf_text, save
from tests.signing import issue
from tests.web.test_report import foreign_fonts, report
from tests.web.test_samples import stored

pytestmark = pytest.mark.one_database

# In grey levels, after blurring. The two programs' smoothing makes up to about 30, and a page with
# the wrong glyphs over 90.
MOST_DIFFERENCE = 55


def pictures(pdf, folder):
    """Each page as Ghostscript and as Poppler draw it."""
    (folder / "report.pdf").write_bytes(pdf)
    smooth = "-dTextAlphaBits=4 -dGraphicsAlphaBits=4"
    for command in (
        f"gs -q -dPDFSTOPONERROR -sDEVICE=pgmraw -r120 {smooth} -o gs-%03d.pgm report.pdf",
        "pdftoppm -gray -r 120 report.pdf poppler",
    ):
        subprocess.run(command.split(), cwd=folder, check=True)
    return zip(sorted(folder.glob("gs-*")), sorted(folder.glob("poppler-*")), strict=True)


def largest_difference(*paths):
    blurred = []
    for path in paths:
        with Image.open(path) as picture:
            blurred.append(picture.filter(ImageFilter.GaussianBlur(4)))
    return ImageChops.difference(*blurred).getextrema()[1]


def pdf_a_breaches(pdf):
    """Of the rules of ISO 19005-3 that depend on what a report holds."""
    reader = pypdf.PdfReader(io.BytesIO(pdf))
    breaches = list(foreign_fonts(pdf))
    for page in reader.pages:
        for picture in page["/Resources"].get("/XObject", {}).values():
            if picture.get_object().get("/Interpolate") == pypdf.generic.BooleanObject(True):
                breaches.append("a picture is interpolated")
    for font in reader.pages[0]["/Resources"]["/Font"].values():
        breaches += font_breaches(font.get_object()["/DescendantFonts"][0].get_object())
    root = reader.trailer["/Root"]
    metadata = lxml.etree.fromstring(root["/Metadata"].get_data())
    if "/OutputIntents" not in root or metadata.xpath("//@*[local-name()='part']") != ["3"]:
        breaches.append("it does not declare itself")
    for attachment in reader.attachment_list:
        if not (attachment.subtype and attachment.associated_file_relationship == "/Source"):
            breaches.append("an attachment is not described")
    return breaches


def font_breaches(font):
    descriptor = font["/FontDescriptor"]
    program = descriptor.get("/FontFile2") or descriptor.get("/FontFile3")
    if program is None:
        return ["a font is not embedded"]
    embedded = TTFont(io.BytesIO(program.get_object().get_data()))
    names = embedded.getGlyphOrder()
    # A CID-keyed font is looked up by character id, which is in its glyphs' names.
    if "CFF " in embedded:
        by_id = {int(name.removeprefix("cid")): name for name in names[1:]}
    else:
        by_id = dict(enumerate(names[1:], 1))
    breaches = []
    for first, widths in zip(font["/W"][::2], font["/W"][1::2], strict=True):
        for used, width in enumerate(widths, first):
            if used not in by_id:
                breaches.append(f"character {used} has no glyph")
            elif abs(embedded["hmtx"][by_id[used]][0] - width) > 1:
                breaches.append(f"character {used} has another width than its glyph")
    return breaches


@pytest.fixture
def budget_report(web, nickel):
    return report(web, nickel, lang="zh-hans"), "测量不确定度评定报告"


@pytest.fixture
def samples_sheet(web, nickel, user_with, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("budgets.services.reporting.files.render_pdf", lambda html, _document: b"")
        issue(nickel, user_with)
    text = "Sample\tAbs\tm (mg)\n鎘礦石 Ni²⁺\t0.0702\t251.2\nน้ำ\t0.0711\t250"
    batch = stored(web, url("budget-samples", nickel), text=text, upper="0.055")
    with translation.override("zh-hans"):
        return batch_file(batch, "pdf").content, "鎘礦石"


@pytest.fixture
def method_summary(nickel):
    with translation.override("zh-hans"):
        return summary_file(nickel.method, "pdf").content, "报告结束"


@pytest.fixture
def software_validation():
    with translation.override("zh-hans"):
        return validation_report(validate(CASES / "papers")).content, "报告结束"


@pytest.mark.parametrize(
    "kind", ["budget_report", "samples_sheet", "method_summary", "software_validation"]
)
def test_ghostscript_and_poppler_draw_a_chinese_pdf_alike(request, kind, tmp_path):
    pdf, words = request.getfixturevalue(kind)
    differences = [largest_difference(*pair) for pair in pictures(pdf, tmp_path)]
    assert max(differences) < MOST_DIFFERENCE
    assert words in pdf_text(pdf)
    assert pdf_a_breaches(pdf) == []


def logo_file(picture, kind="PNG", **options):
    content = io.BytesIO()
    picture.save(content, kind, **options)
    return SimpleUploadedFile("logo.png", content.getvalue())


def test_a_logo_and_any_text_keep_a_report_pdf_a(web, as_role, nickel):
    logo = logo_file(Image.new("RGBA", (300, 100), (0, 0, 128, 200)))
    save(as_role("administrator"), url("settings"), name="Lab", upload=logo)
    save(web, url("budget-description", nickel), title="Ni²⁺ ก שלום 😀\vfrom Word")
    pdf = report(web, nickel)
    assert len(pypdf.PdfReader(io.BytesIO(pdf)).pages[0].images) == 1
    assert pdf_a_breaches(pdf) == []


def kept_logo(settings, upload):
    return Image.open(f"{settings.MEDIA_ROOT}/{keep_logo(upload)}")


def test_a_photographed_logo_stands_as_its_camera_was_held(settings):
    turned = Image.Exif()
    turned[0x0112] = 6  # Orientation
    with kept_logo(settings, logo_file(Image.new("CMYK", (40, 10)), "JPEG", exif=turned)) as logo:
        assert (logo.size, logo.mode) == ((10, 40), "RGB")
