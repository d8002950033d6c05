"""Matches the analyst's answers to findings."""

from collections.abc import Iterable
from dataclasses import replace

from budgets.engine.document.parts import Answer
from budgets.engine.result.parts import Finding

# Less growth than this is the noise of small edits, and would ask the same question again.
_ALLOWED_GROWTH = 1.1


def has_grown(answered_size: float | None, size: float | None) -> bool:
    """Return whether a finding is clearly larger than when it was answered, or has changed sign."""
    if answered_size is None or size is None:
        return False
    return size * answered_size < 0 or abs(size) > _ALLOWED_GROWTH * abs(answered_size)


def with_answers(findings: Iterable[Finding], answers: Iterable[Answer]) -> list[Finding]:
    """Give each finding the answer with its code and subject, unless it has grown since."""
    by_finding = {(answer.code, answer.subject): answer for answer in answers}
    answered = []
    for finding in _with_one_direction(list(findings)):
        answer = by_finding.get((finding.code, finding.subject))
        if answer and not has_grown(answer.size, finding.size):
            answered.append(replace(finding, answer=answer.text))
        else:
            answered.append(replace(finding, answer=None))
    return answered


def _with_one_direction(findings: list[Finding]) -> list[Finding]:
    """Make the sizes positive where findings that share an answer differ in sign.

    An answer holds one size, so otherwise it could never cover them all.
    """
    upward = {(f.code, f.subject) for f in findings if f.size is not None and f.size > 0}
    aligned = []
    for finding in findings:
        if finding.size is not None and (finding.code, finding.subject) in upward:
            aligned.append(replace(finding, size=abs(finding.size)))
        else:
            aligned.append(finding)
    return aligned
