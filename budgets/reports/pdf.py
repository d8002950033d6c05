"""The uncertainty report as PDF/A-3b, with its budget document attached."""

import base64
import io
import os
import re
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

from django.contrib.staticfiles import finders
from django.template.loader import render_to_string

from budgets.reports.cover import Cover
from budgets.reports.drawable import drawable
from budgets.reports.fonts import FONTS, font_bytes, font_file
from budgets.reports.presentation import Presentation
from budgets.reports.typeset import scripts
from labunc import __version__

_OWN_PICTURE = "data:image/png;base64,"
# Pango's font map is shared between reports, and is not safe across threads.
_rendering = Lock()


class RendererMissing(Exception):
    """The system lacks Pango, which WeasyPrint draws text with."""


def report_html(shown: Presentation, cover: Cover) -> str:
    context = {"shown": shown, "result": shown.result, "document": shown.document, "cover": cover}
    logo = _OWN_PICTURE + base64.b64encode(cover.logo).decode() if cover.logo else ""
    return printable("report/report.html", context | {"logo": logo})


def printable(template: str, context: dict[str, Any]) -> str:
    html = render_to_string(template, context | {"version": __version__})
    # The fonts lack ⁻. The digits after it are raised in the same way, so that they match it.
    head, mark, body = html.partition("<body>")
    return head + mark + re.sub(r"⁻[⁰¹²³⁴-⁹]*(?![^<]*>)", lambda match: scripts(match[0]), body)


def render_pdf(html: str, attached_document: bytes | None = None) -> bytes:
    weasyprint = _weasyprint()
    attachments = [
        weasyprint.Attachment(
            file_obj=io.BytesIO(content), name="budget.json", relationship="Source"
        )
        for content in filter(None, [attached_document])
    ]
    with _rendering:
        fetcher, fonts, stylesheets = _resources()
        pdf: bytes = weasyprint.HTML(string=drawable(html), url_fetcher=fetcher).write_pdf(
            stylesheets=stylesheets,
            font_config=fonts,
            attachments=attachments,
            pdf_variant="pdf/a-3b",
        )
    return pdf


def _weasyprint() -> Any:
    """Imported late: it takes a second, and everything but reports works without Pango."""
    try:
        import weasyprint
    except OSError as error:
        raise RendererMissing from error
    return weasyprint


def _without_system_fonts(weasyprint: Any) -> Any:
    """A font configuration that starts empty.

    A system's font of the same name, such as Windows' Noto Sans SC, could be taken for ours.
    Fontconfig can be given another configuration only through the environment.
    """
    before = os.environ.get("FONTCONFIG_FILE")
    os.environ["FONTCONFIG_FILE"] = str(Path(__file__).with_name("fontconfig.xml"))
    try:
        return weasyprint.text.fonts.FontConfiguration()
    finally:
        if before is None:
            del os.environ["FONTCONFIG_FILE"]
        else:
            os.environ["FONTCONFIG_FILE"] = before


@cache
def _resources() -> tuple[Any, Any, list[Any]]:
    weasyprint = _weasyprint()

    class OwnAssetsOnly(weasyprint.URLFetcher):  # type: ignore[name-defined, misc]
        def fetch(self, url: str, headers: object = None) -> Any:
            if url.startswith(_OWN_PICTURE):
                return weasyprint.urls.URLFetcherResponse(
                    url,
                    base64.b64decode(url.removeprefix(_OWN_PICTURE)),
                    {"Content-Type": "image/png"},
                )
            if url not in FONTS:
                raise ValueError(f"Reports fetch nothing but their own fonts and logo: {url}")
            return weasyprint.urls.URLFetcherResponse(url, font_bytes(font_file(url)))

    fetcher, fonts = OwnAssetsOnly(), _without_system_fonts(weasyprint)
    texts = (
        Path(str(finders.find(f"css/{name}.css"))).read_text("utf-8")
        for name in ("figures", "report")
    )
    return (
        fetcher,
        fonts,
        [weasyprint.CSS(string=text, font_config=fonts, url_fetcher=fetcher) for text in texts],
    )
