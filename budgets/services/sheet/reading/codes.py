"""The code of a record within a text, such as B-02 or GBW(E)080124."""

import re

from django.db.models import Model
from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.engine.units.algebra import parse_unit
from budgets.models import CertifiedValue, Glassware, Instrument, Solution, Versioned
from budgets.services.evaluating.equations import used_symbols
from budgets.services.sheet.reading.entry import Entry

_CODE = re.compile(
    r"(?<![A-Za-z0-9_./])(?:(?:GBW|GSB|BW|SRM|CRM|NIST|ERM|BCR)(?:[(（]E[)）])?"
    r"[ -]?[A-Z]*[0-9][0-9A-Za-z-]*(?![.0-9]*\s*(?:±|%|[mµun]?g\b|mol))"
    r"|[A-Z][A-Za-z]*(?:-[A-Z]+)*-?[0-9]+(?:-?[A-Za-z0-9]+)*)(?![A-Za-z0-9_.]|\s*=)"
)
_NO_CODE = re.compile(r"(?:ISO|JJG|ASTM|GB)[0-9-]|E288|E969|U95")  # standards, and a symbol


def take_code(entry: Entry, text: str) -> tuple[str, str]:
    """The first word that looks like a code and is no symbol, and the text without it."""
    symbols = {entry.symbol, *used_symbols(entry.draft.budget.equations)}
    for match in _CODE.finditer(text):
        word = match[0]
        if word not in symbols and not _NO_CODE.match(word) and not _is_a_unit(word):
            return word[:60], f"{text[: match.start()]} {text[match.end() :]}"
    return "", text


def _is_a_unit(word: str) -> bool:
    """As the L-1 of mg L-1 is."""
    try:
        parse_unit(word)
    except Invalid:
        return False
    return bool(re.fullmatch("[A-Za-z]+-?[1-3]", word)) and word[0] in "LN"


def record_with_code(entry: Entry, code: str) -> Versioned | None:
    """The item, solution or certified value in service that has this code. Of several it asks."""
    if not code or len(code) > 60:
        return None
    found: list[Versioned] = []
    for model in (Instrument, Glassware, Solution):
        found += model.objects.filter(code__iexact=code, retired=False)
    values = CertifiedValue.objects.select_related("material")
    found += values.filter(material__code__iexact=code, material__retired=False)
    for record in entry.draft.new_records:
        if isinstance(record, Instrument | Glassware) and record.code.casefold() == code.casefold():
            return record
    if len(found) > 1:
        by_key = {key_of(record): record for record in found}
        options = {key: str(record) for key, record in by_key.items()}
        return by_key[entry.answers.choose("coded", _("Which one is meant?"), options)]
    return next(iter(found), None)


def key_of(record: Model) -> str:
    return f"{record._meta.model_name}:{record.pk}"
