import gettext
import logging
import re
import shutil
import subprocess
import sys
from pathlib import Path

import polib
import pytest
from fontTools.ttLib import TTFont

from budgets.reports.pdf import font_file
from budgets.services.signing import approval
from tests.conftest import PASSWORD
from tests.drafts import editor_of, start, url
from tests.pages import form_values, page_text, pdf_text, save, send
from tests.signing import sign
from tests.web.test_report import STATEMENTS, foreign_fonts, report

pytestmark = pytest.mark.one_database

CHECKOUT = Path(__file__).parents[2]
CATALOGUE = Path("budgets/locale/zh_Hans/LC_MESSAGES/django.po")
# Names, keys, abbreviations and file names that are the same in Chinese.
LATIN = (
    r"labunc|Eurachem|Kragten|Grubbs|Welch|Satterthwaite|Horwitz|Thompson|Nordtest|Zhang|Wang|Liang|Deng|Gong|"
    r"Enter|Ctrl|Shift|budget\.json|analyst|reviewer|approver|[\w-]*(stock|metal|instrument|series)\w*"
)


def english_words(text):
    return re.findall(
        r"[A-Za-z][a-z]{3,}",
        re.sub(
            r"[0-9a-f]{64}|\b(urel|Urel|frep|fcrm|[fcVm]std\w*)|[cV]std|uref|" + LATIN,
            "",
            text,
            flags=re.ASCII,
        ),
    )


@pytest.fixture
def chinese(web):
    web.post(url("language"), {"language": "zh-hans"})
    web.cookies.pop("django_language")  # the choice is kept with the user
    return web


def test_every_string_in_the_source_is_translated(tmp_path):
    for name in ("budgets", "labunc", "templates", "static"):
        shutil.copytree(
            CHECKOUT / name, tmp_path / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    environment = {
        "PATH": str(Path(shutil.which("xgettext")).parent),
        "LABUNC_DATA_DIR": str(tmp_path / "data"),
    }
    command = [
        sys.executable,
        "-c",
        "from labunc.command import main; main()",
        "makemessages",
        "--all",
    ]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    extracted = polib.pofile(tmp_path / CATALOGUE)
    assert len(extracted) > 500
    assert [entry.msgid for entry in extracted if not entry.translated()] == []


def test_the_compiled_catalogue_is_up_to_date_and_keeps_every_placeholder():
    with (CHECKOUT / CATALOGUE).with_suffix(".mo").open("rb") as file:
        compiled = gettext.GNUTranslations(file)
    for entry in polib.pofile(CHECKOUT / CATALOGUE):
        english = entry.msgid_plural or entry.msgid
        translated = entry.msgstr or entry.msgstr_plural[0]
        found = (
            compiled.ngettext(entry.msgid, english, 2)
            if entry.msgid_plural
            else compiled.pgettext(entry.msgctxt, english)
            if entry.msgctxt
            else compiled.gettext(english)
        )
        assert found == translated
        placeholders = [
            sorted(re.findall(r"%(?:\(\w+\))?[sdg]|%%|<[^>]+>", text))
            for text in (english, translated)
        ]
        assert placeholders[0] == placeholders[1], english


def test_pages_examples_and_findings_hold_no_english(chinese, examples):
    addresses = [
        "/",
        "/budgets/",
        "/budgets/new/",
        "/glassware/",
        "/instruments/",
        "/runs/",
        "/methods/",
        "/reference-materials/",
    ]
    for budget in [*examples.values(), start(chinese, "solid", title="测试", blank="on")]:
        addresses += [
            url(f"budget{page}", budget) for page in ("", "-results", "-approval", "-reporting")
        ]
        addresses += [editor_of(budget, quantity.symbol) for quantity in budget.quantities.all()]
    found = {address: english_words(page_text(chinese.get(address))) for address in addresses}
    assert {address: words for address, words in found.items() if words} == {}


def test_a_templates_label_is_edited_in_chinese_and_still_serves_both_languages(chinese, nickel):
    assert re.fullmatch(r"[一-鿿]+", form_values(chinese.get(editor_of(nickel, "m")))["label"])
    save(chinese, editor_of(nickel, "m"), value="0.5")
    assert nickel.quantities.get(symbol="m").label == "Test portion"


@pytest.mark.parametrize("key", STATEMENTS)
def test_an_examples_chinese_report_has_every_glyph_from_our_own_fonts(web, examples, key, caplog):
    with caplog.at_level(logging.WARNING, "weasyprint"):
        pdf = report(web, examples[key], lang="zh-hans")
    assert (caplog.messages, foreign_fonts(pdf)) == ([], set())
    text = pdf_text(pdf)
    assert STATEMENTS[key] in text
    for term in (
        "测量不确定度评定报告",
        "合成标准不确定度",
        "包含因子",
        "编制",
        "审核",
        "批准",
        "报告结束",
    ):
        assert term in text
    assert english_words(text) == []


def test_our_fonts_have_every_character_of_the_catalogue():
    known = {
        code
        for name in ("asset:regular", "asset:chinese")
        for code in TTFont(font_file(name)).getBestCmap()
    }
    used = {
        char for entry in polib.pofile(CHECKOUT / CATALOGUE) for char in entry.msgid + entry.msgstr
    }
    assert {char for char in used if ord(char) not in known} <= {"\n", "⁻"}  # set as a superscript


def test_a_glyph_that_our_fonts_lack_does_not_go_unnoticed(web, nickel, caplog):
    save(web, url("budget-description", nickel), title="שלום")
    with caplog.at_level(logging.WARNING, "weasyprint"):
        pdf = report(web, nickel)
    assert caplog.messages or foreign_fonts(pdf)


def test_the_language_of_the_signer_does_not_matter(chinese, selenium, user_with, quick_reports):
    save(chinese, url("budget-approval", selenium), password=PASSWORD)
    submission = selenium.submissions.get()
    sign(approval.review, submission, user_with("reviewer"))
    revision = sign(approval.approve, submission, user_with("approver"))
    assert english_words(page_text(chinese.get(url("revision", revision)))) == []
    assert "Selenium in water" in bytes(revision.edition("en").pdf).decode()


def test_an_unknown_language_is_refused(web, nickel):
    assert "The languages are" in page_text(
        web.get(url("budget-report", nickel), {"lang": "xx"}, follow=True)
    )


def test_a_label_that_is_saved_over_a_colleagues_still_serves_both_languages(chinese, nickel):
    address = editor_of(nickel, "m")
    opened = form_values(chinese.get(address))
    save(chinese, address, label="Mine")
    conflict = send(chinese, address, opened, value="0.5")
    assert "上次保存的结果" in page_text(conflict)
    assert send(chinese, address, form_values(conflict)).status_code == 302
    mass = nickel.quantities.get(symbol="m")
    assert (mass.value, mass.label, mass.phrases) == (0.5, "Test portion", ["Test portion"])
