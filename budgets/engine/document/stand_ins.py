"""Checks the meaning of a document whose form is faulty, by replacing the faulty parts.

The analyst then hears of both kinds of fault at once.
"""

import difflib
import re
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError

from budgets.engine.document.parts import Document
from budgets.engine.problems import Problem, Refused

_PART = re.compile(r"(?:quantities|curves)\[([0-9]+)\](?:\.sources\[([0-9]+)\])?")
# A fault at such a place may be caused by a stand-in elsewhere.
_RESTING_ON_OTHER_PARTS = ("correlations", ".paired", ".weight", ".u_response")


def faults_of_meaning(
    raw: dict[str, Any], problems: list[Problem], check_meaning: Callable[[Document], object]
) -> list[Problem]:
    """Put a sound stand-in at each of the `problems`, and return the faults of the rest."""
    patched = dict(raw)
    # Where a fault may be the stand-in's and not the document's.
    excused: set[str] = set()
    for problem in problems:
        name = re.split(r"[.\[]", problem.where)[0]
        if match := _PART.match(problem.where):
            excused |= _put_stand_in(patched, name, int(match[1]), match[2])
        elif _is_foundation(name):
            return []
        else:
            patched.pop(name, None)
    try:
        check_meaning(Document.model_validate(patched))
    except (ValidationError, ArithmeticError):
        pass
    except Refused as refusal:
        return [problem for problem in refusal.problems if not _is_excused(problem, excused)]
    return []


def _is_excused(problem: Problem, excused: set[str]) -> bool:
    """Return whether a stand-in may have caused this problem."""
    if not excused:
        return False
    return problem.where in excused or problem.where.endswith(_RESTING_ON_OTHER_PARTS)


def _is_foundation(field: str) -> bool:
    """Return whether all else may rest on this field, or on the one that it is a misspelling of."""
    foundations = ("equations", "curves", "unit")
    if field in Document.model_fields:
        return field in foundations
    return bool(difflib.get_close_matches(field, foundations, 1))


def _put_stand_in(raw: dict[str, Any], name: str, index: int, source: str | None) -> set[str]:
    """Replace a quantity, one of its sources, or a curve. Returns the places that this excuses."""
    # The lists are copied, because they belong to the caller's document.
    parts = list(raw[name])
    raw[name] = parts
    part = parts[index]
    if not isinstance(part, dict):
        part = {}

    if name == "curves":
        kept = {key: part[key] for key in ("name", "unit") if key in part}
        parts[index] = kept | {"x": [1, 2, 3], "y": [1, 2, 4]}
    elif source is None:
        kept = {key: part[key] for key in ("symbol", "unit") if key in part}
        parts[index] = kept | {"value": 1}
    elif "sources" in part:
        sources = list(part["sources"])
        sources[int(source)] = {"kind": "standard", "u": 0}
        parts[index] = part | {"sources": sources}
    return {f"{name}[{index}].value"}
