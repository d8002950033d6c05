"""JSON text and parsed JSON into a `Document`, with faults put into a chemist's words."""

import json
import re
from collections import Counter
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from budgets.engine import limits
from budgets.engine.document import FORMAT, Document
from budgets.engine.problems import Invalid, Problem, Refused
from budgets.engine.translation import gettext as _

_MOST_PROBLEMS = 1000


def load_json(data: bytes | str) -> Any:
    """Bytes may be UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        if len(data) > limits.JSON_BYTES:
            raise Invalid(_("The document is over the limit of 20 MB of JSON."))
        return json.loads(data, object_pairs_hook=_without_repeats)
    except Invalid as fault:
        message = fault.message
    except json.JSONDecodeError as error:
        message = _("This is not JSON: see line %(line)s, column %(column)s.")
        message %= {"line": error.lineno, "column": error.colno}
    except UnicodeDecodeError:
        message = _("The text is not in UTF-8. Save the file as UTF-8 and try again.")
    except RecursionError:
        message = _("The limit is %s levels of nesting.") % limits.NESTING
    except ValueError:
        message = _("A figure must be 0 or lie between 1e-100 and 1e100 in size.")
    raise Refused(Problem("document", message))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON keeps only the last of two equal keys, which would drop a source unseen."""
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _count)] = Counter(name for name, _value in pairs).most_common(1)
        raise Invalid(_("The field “%s” is given twice in one place.") % _printable(name))
    return members


def read_document(raw: object, check_meaning: Callable[[Document], object]) -> Document:
    """If the form is faulty, `check_meaning` still runs on what is sound, to report all at once."""
    if not isinstance(raw, dict):
        raise Refused(Problem("document", _("A budget document is a JSON object.")))
    limits.check_size(raw)
    try:
        return Document.model_validate(raw)
    except ValidationError as error:
        problems = problems_in(error)
    raise Refused(*problems, *_faults_of_meaning(raw, problems, check_meaning))


def problems_in(error: ValidationError) -> list[Problem]:
    details = error.errors(include_url=False, include_input=False)[:_MOST_PROBLEMS]
    by_place: dict[str, Problem] = {}
    for problem in map(_problem, details):
        by_place.setdefault(problem.where, problem)
    # Of the two readings of `weights`, a word or a list, keep the one that went deeper.
    return [
        problem
        for where, problem in by_place.items()
        if not (where.endswith("weights") and any(w.startswith(where + "[") for w in by_place))
    ]


def _problem(detail: ErrorDetails) -> Problem:
    where, steps = "", detail["loc"]
    for position, step in enumerate(steps):
        names_the_kind = position > 1 and steps[position - 2] == "sources"
        names_the_branch = position > 0 and steps[position - 1] == "weights"
        if isinstance(step, int):
            where += f"[{step}]"
        elif not (names_the_kind or names_the_branch):
            where += ("." if where else "") + _printable(step)
    context = detail.get("ctx", {})
    if isinstance(context.get("error"), Invalid):
        fault: Invalid = context["error"]
        return fault.at(where)
    if detail["type"].startswith("union_tag"):
        where += ".kind"
    return Problem(where or "document", _message(detail["type"], where, context))


def _printable(text: str) -> str:
    return text[:100].encode(errors="replace").decode()


def _message(fault: str, where: str, context: dict[str, Any]) -> str:
    field = where.rpartition(".")[2]
    if field == "format":
        return _("This version reads budget documents with “format”: %s.") % FORMAT
    if field == "probability" and fault != "extra_forbidden":
        return _("Give the probability as a fraction from 0.5 to 0.999999, such as 0.95.")
    if fault == "missing" and field == "averaged":
        return _("Say how many readings the reported result averages: 1 for a single one.")
    if fault == "missing" and field == "distribution":
        return _("Choose a distribution for the limits: rectangular, triangular or arcsine.")
    messages = {
        "missing": _("This is required."),
        "union_tag_not_found": _("Say what kind of source this is."),
        "union_tag_invalid": _("The kinds of source are %(expected_tags)s."),
        "extra_forbidden": _("This field is not known. Check its spelling and its place."),
        "literal_error": _("This must be %(expected)s."),
        "greater_than": _("This must be more than %(gt)g."),
        "greater_than_equal": _("This must be at least %(ge)g."),
        "less_than": _("This must be less than %(lt)g."),
        "less_than_equal": _("This must be at most %(le)g."),
        "too_short": _("This list needs at least %(min_length)s entries."),
        "too_long": _("This list takes at most %(max_length)s entries."),
        "string_too_long": _("The limit is %(max_length)s characters."),
        "finite_number": _("This must be a finite number."),
        "float_type": _("This must be a number, written without quotation marks."),
        "int_type": _("This must be a whole number."),
        "bool_type": _("This must be true or false."),
        "string_type": _("This must be text."),
        "list_type": _("This must be a list."),
    }
    return messages.get(fault, _("This has the wrong form.")) % context


def _faults_of_meaning(
    raw: dict[str, Any], problems: list[Problem], check_meaning: Callable[[Document], object]
) -> list[Problem]:
    """Put a sound stand-in for each faulty part, and check the rest."""
    patched = dict(raw)
    replaced = []
    for problem in problems:
        match = re.match(r"(quantities|curves)\[(\d+)\]", problem.where)
        if match and isinstance(raw.get(match[1]), list) and int(match[2]) < len(raw[match[1]]):
            name, index = match[1], int(match[2])
            patched[name] = [*patched[name]]
            patched[name][index] = _stand_in(name, raw[name][index])
            replaced.append(match[0])
        else:
            name = re.split(r"[.\[]", problem.where)[0]
            if name in ("equations", "curves", "unit") or name not in Document.model_fields:
                return []  # all else may rest on it
            patched.pop(name, None)
    try:
        check_meaning(Document.model_validate(patched))
    except ValidationError:
        pass
    except Refused as refusal:
        consequences = (*replaced, "correlations")
        return [
            problem
            for problem in refusal.problems
            if not problem.where.startswith(consequences)
            and not (replaced and problem.where.endswith((".paired", ".weight", ".u_response")))
        ]
    return []


def _stand_in(name: str, part: object) -> dict[str, Any]:
    given = part if isinstance(part, dict) else {}
    kept = {key: given[key] for key in ("symbol", "name", "unit") if key in given}
    return kept | ({"value": 1} if name == "quantities" else {"x": [1, 2, 3], "y": [1, 2, 4]})
