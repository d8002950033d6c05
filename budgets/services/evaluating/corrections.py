"""Revisions that release 0.1.0 issued with a fault that has since been mended.

They keep their figures. What is found here makes them stale, and says why.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

from django.core.cache import cache
from django.utils import translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.engine.result.parts import Finding
from budgets.engine.review.corrected_rules import corrections_touching
from budgets.engine.review.findings.answers import has_grown
from budgets.migrations._phrases import PHRASES
from budgets.models import AuditEntry, Edition, Revision
from budgets.services.audit import owner_of
from budgets.services.calculation import calculate
from budgets.services.evaluating.answers import largest_of, size_when_answered
from budgets.services.evaluating.plausibility import doubts_about
from budgets.services.fields import Fields
from budgets.services.hashing import sha256

_FAULTY_RELEASE = "0.1.0"
# The labels that it wrote itself, beside the phrases of its templates and examples.
_OWN_LABELS = re.compile(
    "Calibration certificate|Maximum permissible error|Error found, not corrected|Repeatability"
    r"|Tolerance|Temperature|Filling|Readability|Stock solution|Nominal concentration"
    r"|(Pipette|Flask), dilution \d+"
)


def corrections_of(revision: Revision) -> list[str]:
    """Return a message for each fault of release 0.1.0 that affects this revision."""
    if revision.software_version != _FAULTY_RELEASE:
        return []
    language = translation.get_language()
    # An issued revision never changes, so what is found is kept without a time limit.
    key = "corrections:" + sha256(f"{revision} {revision.issued_at} {language}")
    reasons = cache.get_or_set(key, lambda: list(_faults(revision, language)), None)
    return list(reasons or [])


def _faults(revision: Revision, language: str) -> Iterator[str]:
    edition = revision.edition(language)
    document = edition.parsed("document")
    yield from corrections_touching(document, edition.parsed("result"))
    yield from _errors_shared_by_name(document)
    yield from _warnings_of_today(revision, edition)
    yield from _translated_texts(revision)


def _errors_shared_by_name(document: Fields) -> Iterator[str]:
    """Yield a message for each code under which two items were taken to share one error.

    Release 0.1.0 named an item's error after its code, which a balance and a flask may both have.
    """
    items: dict[tuple[str, str], set[str]] = defaultdict(set)
    for quantity in document["quantities"]:
        cited: Fields = {}
        for source in quantity.get("sources", []):
            # The first source of each picked record cites it.
            cited = next(iter(source.get("evidence", [])), cited)
            code = cited.get("record", "")
            if source.get("shared", "").startswith(f"{code}: "):
                items[code, source["shared"]].add(cited.get("description", ""))
    message = _(
        "An instrument and an item of glassware both have the code “%s”, and were taken to share "
        "one error. U is wrong."
    )
    for code in sorted({code for (code, _error), found in items.items() if len(found) > 1}):
        yield message % code


def _warnings_of_today(revision: Revision, edition: Edition) -> Iterator[str]:
    """Yield a message for each warning that 0.1.0 missed, or that had outgrown its answer."""
    document = edition.parsed("document")
    outcome = calculate(document)
    if isinstance(outcome, engine.Refusal):
        yield _("Its budget is now refused: %s") % outcome.errors[0].message
        return
    findings = [*outcome.findings, *doubts_about(document, outcome, is_a_content=False)]
    raised = {(finding["code"], finding["subject"]) for finding in edition.parsed("findings")}
    for finding in findings:
        if finding.severity != "warning":
            continue
        if (finding.code, finding.subject) not in raised:
            yield _("It was issued without this warning: %s") % finding.message
            continue
        is_the_largest = finding is largest_of(findings, finding.code, finding.subject)
        if is_the_largest and _had_grown(finding, revision):
            yield _("This warning grew after it was answered: %s") % finding.message


def _had_grown(finding: Finding, revision: Revision) -> bool:
    """Return whether the finding grew between its last answer and the issue of the revision."""
    budget = owner_of(revision.budget)
    answers = AuditEntry.objects.filter(
        owner=budget,
        kind="answer",
        label=f"{finding.code} {finding.subject}".strip(),
        at__lte=revision.issued_at,
    )
    answered = answers.order_by("at").last()
    if answered is None:
        return False
    runs = revision.dependencies.filter(kind="run").values_list("record_id", flat=True)
    owners = [budget, *(f"run:{pk}" for pk in runs)]
    document = revision.edition("en").parsed("document")
    then = size_when_answered(finding, document, owners, answered.at, revision.issued_at)
    return has_grown(then, finding.size)


def _translated_texts(revision: Revision) -> Iterator[str]:
    """Yield a message for each text of a user's that the Chinese report translated.

    Release 0.1.0 translated any text that happened to be in a catalogue, such as "May".
    """
    english = list(_texts(revision.edition("en").parsed("document")))
    chinese = list(_texts(revision.edition("zh-hans").parsed("document")))
    for typed, printed in dict(zip(english, chinese, strict=True)).items():
        if typed != printed and typed not in PHRASES and not _OWN_LABELS.fullmatch(typed):
            message = _("Its Chinese report prints “%(printed)s” where “%(typed)s” was typed.")
            yield message % {"printed": printed, "typed": typed}


def _texts(document: Fields) -> Iterator[str]:
    yield from (document.get("title", ""), document.get("notes", ""))
    yield from document.get("method", {}).values()
    yield from (answer["text"] for answer in document.get("answers", []))
    yield from (entry["label"] for entry in document.get("negligible", []))
    quantities = document["quantities"]
    sources = [source for quantity in quantities for source in quantity.get("sources", [])]
    for part in [*quantities, *sources, *document.get("curves", [])]:
        yield part.get("label", "")
        yield from (entry["record"] for entry in part.get("evidence", []))
