"""Size limits, checked on the raw JSON before anything is built from it."""

from typing import Any

from budgets.engine.problems import Problems
from budgets.engine.translation import gettext as _

JSON_BYTES = 20_000_000
JSON_ENTRIES = 2_500_000  # commas and opening brackets: more than the other limits allow
QUANTITIES = 500
EQUATIONS = 200
EQUATION_CHARACTERS = 50_000  # all equations together
NESTING = 100
OBSERVATIONS = 100_000  # all observations, responses and curve points together
SOURCES = 5_000
CURVES = 100
CORRELATIONS = QUANTITIES * (QUANTITIES - 1) // 2
PAIRED_SET = 50
PAIRED_SOURCES = 500
DESCRIPTIVE_ENTRIES = 10_000  # evidence, answers and negligible sources together
TRIALS = 10_000_000
MONTE_CARLO_WORK = 2_000_000_000  # trials × (errors + operations of the model)
COMPARISONS = 1_000  # of each kind, in `performance`
SAMPLES = 100_000
SAMPLE_WORK = 100_000_000  # samples × (errors + quantities + operations of the model)
SAMPLE_ID = 200
# Squares of figures within these magnitudes neither overflow nor vanish.
SMALLEST, LARGEST = 1e-100, 1e100
_FLAT_FIELDS = ("observations", "responses", "rounds", "recoveries", "summaries", "points")
_NESTED_FIELDS = ("groups", "targets", "materials", "levels", "controls")
_DATA_FIELDS = {*_FLAT_FIELDS, *_NESTED_FIELDS, "excluded", "dates"}


def check_size(raw: dict[str, Any]) -> None:
    """Raise Refused if the document is over a limit. It may be malformed in any way.

    The checks go in three rounds, so that a list is searched only once its length has passed.
    """
    problems = Problems()

    def check(where: str, count: int, limit: int, what: str) -> None:
        if count > limit:
            message = _("There are %(count)s %(what)s; the limit is %(limit)s.")
            problems.add(where, message % {"count": count, "what": what, "limit": limit})

    quantities, curves = _entries(raw, "quantities"), _entries(raw, "curves")
    equations = _entries(raw, "equations")
    check("quantities", len(quantities), QUANTITIES, _("quantities"))
    check("equations", len(equations), EQUATIONS, _("equations"))
    check("samples", len(_entries(raw, "samples")), SAMPLES, _("samples"))
    check("curves", len(curves), CURVES, _("curves"))
    check("correlations", len(_entries(raw, "correlations")), CORRELATIONS, _("correlations"))
    problems.refuse_if_any()

    characters = sum(map(_equation_length, equations))
    check("equations", characters, EQUATION_CHARACTERS, _("characters in the equations"))
    source_count = sum(len(_entries(quantity, "sources")) for quantity in quantities)
    check("quantities", source_count, SOURCES, _("sources"))
    problems.refuse_if_any()

    sources = [source for quantity in quantities for source in _entries(quantity, "sources")]
    paired = sum(1 for source in sources if isinstance(source, dict) and source.get("paired"))
    check("quantities", paired, PAIRED_SOURCES, _("paired sources"))
    readings = [quantity.get("reading") for quantity in quantities if isinstance(quantity, dict)]
    observations = sum(map(_observation_count, sources + readings + [raw.get("performance")]))
    check("quantities", observations, OBSERVATIONS, _("observations"))
    columns = ("x", "y", "u_x", "u_y", "weights", "excluded")
    points = 0
    for curve in curves:
        points += max(len(_entries(curve, name)) for name in columns)
    check("curves", points, OBSERVATIONS, _("curve points"))
    described = sum(len(_entries(part, "evidence")) for part in sources + curves)
    described += sum(len(_entries(raw, name)) for name in ("answers", "negligible", "evidence"))
    check("document", described, DESCRIPTIVE_ENTRIES, _("answers, reasons and items of evidence"))
    problems.refuse_if_any()


def _entries(part: object, name: str) -> list[Any]:
    """Return the list under this name, or an empty one if there is anything else."""
    if not isinstance(part, dict):
        return []
    entries = part.get(name)
    if not isinstance(entries, list):
        return []
    return entries


def _equation_length(entry: object) -> int:
    if isinstance(entry, dict):
        entry = entry.get("as_printed")
    if isinstance(entry, str):
        return len(entry)
    return 0


def _observation_count(part: object) -> int:
    if not isinstance(part, dict) or _DATA_FIELDS.isdisjoint(part):
        return 0
    count = sum(len(_entries(part, name)) for name in _FLAT_FIELDS)
    for name in _NESTED_FIELDS:
        groups = _entries(part, name)
        if len(groups) > OBSERVATIONS:
            return len(groups)
        for group in groups:
            if not isinstance(group, list):
                group = _entries(group, "observations")
            count += max(len(group), 1)  # a summary has no observations, but is still an entry
    return max(count, len(_entries(part, "excluded")), len(_entries(part, "dates")))
