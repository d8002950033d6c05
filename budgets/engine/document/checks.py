"""Reads JSON into a `Document`, and puts its faults into a chemist's words."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from budgets.engine.document import limits
from budgets.engine.document.parts import FORMAT, Document
from budgets.engine.document.stand_ins import faults_of_meaning
from budgets.engine.problems import MOST_PROBLEMS, Invalid, Problem, Refused
from budgets.engine.translation import gettext as _

_MOST_FAULTS_READ = 100_000


def load_json(data: bytes | str) -> Any:
    """Parse JSON text, or raise Refused. Bytes may be UTF-8, UTF-16 or UTF-32, with any BOM."""
    try:
        return json.loads(_text_within_limits(data), object_pairs_hook=_without_repeats)
    except Invalid as fault:
        message = fault.message
    except json.JSONDecodeError as error:
        message = _("This is not JSON: see line %(line)s, column %(column)s.")
        message %= {"line": error.lineno, "column": error.colno}
    except UnicodeError:
        message = _("The text is not in UTF-8. Save the file as UTF-8 and try again.")
    except RecursionError:
        message = _("The limit is %s levels of nesting.") % limits.NESTING
    except ValueError:  # a whole number with more digits than Python will read
        message = _("A figure must be 0 or lie between 1e-100 and 1e100 in size.")
    raise Refused(Problem("document", message))


def _text_within_limits(data: bytes | str) -> str:
    """Decode the text, and refuse it if it is too large to parse.

    Entries are counted too: 20 MB of tiny ones would take seconds and twenty times the memory.
    """
    if isinstance(data, str) and len(data) <= limits.JSON_BYTES:
        data = data.encode()
    if isinstance(data, str) or len(data) > limits.JSON_BYTES:
        raise Invalid(_("The document is over the limit of 20 MB of JSON."))
    text = data.decode(json.detect_encoding(data))
    if sum(map(text.count, ",[{")) > limits.JSON_ENTRIES:
        message = _(
            "The document is over the limit of %(entries)s entries. "
            "A budget takes at most %(observations)s observations or curve points."
        )
        raise Invalid(
            message % {"entries": limits.JSON_ENTRIES, "observations": limits.OBSERVATIONS}
        )
    return text


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a key that is given twice. JSON keeps the last, which would drop a source unseen."""
    members = dict(pairs)
    if len(members) < len(pairs):
        [(name, _count)] = Counter(name for name, _value in pairs).most_common(1)
        raise Invalid(_("The field “%s” is given twice in one place.") % _printable(name))
    return members


def read_document(raw: object, check_meaning: Callable[[Document], object]) -> Document:
    """Check the form of parsed JSON and return its document, or raise Refused.

    If the form is faulty, `check_meaning` still runs on what is sound, to report all at once.
    The samples are left out, because a fault in one of them does not refuse the budget.
    """
    if not isinstance(raw, dict):
        raise Refused(Problem("document", _("A budget document is a JSON object.")))
    limits.check_size(raw)
    if isinstance(raw.get("samples"), list):
        raw = raw | {"samples": []}
    try:
        return Document.model_validate(raw)
    except ValidationError as error:
        problems = problems_in(error)
    raise Refused(*problems, *faults_of_meaning(raw, problems, check_meaning))


def problems_in(error: ValidationError) -> list[Problem]:
    """Turn pydantic's errors into problems, with one for each place."""
    if error.error_count() > _MOST_FAULTS_READ:
        message = _("There are %s faults, too many to list. Check that this is a budget document.")
        return [Problem("document", message % error.error_count())]
    details = error.errors(include_url=False, include_input=False)[:MOST_PROBLEMS]
    by_place: dict[str, Problem] = {}
    for problem in map(_problem, details):
        by_place.setdefault(problem.where, problem)
    problems = []
    for where, problem in by_place.items():
        # `weights` is a word or a list, and fails as both. A fault within the list says more.
        if where.endswith("weights") and any(place.startswith(where + "[") for place in by_place):
            continue
        problems.append(problem)
    return problems


def _place_of(steps: tuple[int | str, ...]) -> str:
    """Write pydantic's path to a fault as a place such as quantities[0].sources[1].u."""
    where = ""
    for position, step in enumerate(steps):
        if isinstance(step, int):
            where += f"[{step}]"
            continue
        # The path also names the member of a union that was tried, which is no place in the JSON.
        names_the_kind = position > 1 and steps[position - 2] in ("sources", "equations")
        names_the_branch = position > 0 and steps[position - 1] == "weights"
        if names_the_kind or names_the_branch:
            continue
        if where:
            where += "."
        where += _printable(step)
    return where


def _problem(detail: ErrorDetails) -> Problem:
    where = _place_of(detail["loc"])
    context = detail.get("ctx", {})
    if isinstance(context.get("error"), Invalid):
        fault: Invalid = context["error"]
        return fault.at(where)
    if detail["type"].startswith("union_tag"):
        where += ".kind"
    return Problem(where or "document", _message(detail["type"], where, context))


def _printable(text: str) -> str:
    """Make an unknown field's name fit for a message, and unlike a place in the document."""
    return text[:100].encode(errors="replace").decode().replace("[", "(").replace("]", ")")


def _message(fault: str, where: str, context: dict[str, Any]) -> str:
    field = where.rpartition(".")[2]
    if where == "format":
        return _("This version reads budget documents with “format”: %s.") % FORMAT
    if field == "probability" and fault != "extra_forbidden":
        return _("Give the probability as a fraction from 0.5 to 0.999999, such as 0.95.")
    if fault == "missing" and field == "averaged":
        return _("Say how many readings the reported result averages: 1 for a single one.")
    if fault == "missing" and field == "distribution":
        return _("Choose a distribution for the limits: rectangular, triangular or arcsine.")
    if fault == "missing" and field == "unit" and where.startswith("equations"):
        return _("Give the unit of the left side, or empty text if it is a pure number.")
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
        "string_unicode": _("This text holds a broken character. Type it again."),
        "list_type": _("This must be a list."),
    }
    return messages.get(fault, _("This has the wrong form.")) % context
