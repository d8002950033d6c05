"""Software validation (ISO/IEC 17025, 7.11.2): budgets with known answers, rerun here.

A case holds a `document` and what to `expect` of it. `data_from` credits the source of the data,
and `published` holds what that source printed, often from rounded inputs. The unrounded
first-order figures were computed with GTC 1.5.2. The guides' examples were taken from public
transcriptions (the test suites of GTC, Suncal and chemCal among them), not from the guides.

Beside figures by their path, `expect` may list codes under `findings` and `no_findings`, and places
under `refused`. `no_warnings` allows notes alone. With `or_warned`, a warning will do in place of
the right figures: the budget is one that can be read in two ways.
"""

import json
import math
import platform
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from budgets import engine
from labunc import __version__

CASES = Path(__file__).parent / "cases"
_RELATIVE_TOLERANCE = 1e-8
_LIBRARIES = ("Django", "numpy", "scipy", "pydantic", "weasyprint")
# The names under which sources print each figure of a result.
_PUBLISHED_AS = {
    "value": ["y", "x0", "R", "b30", "c"],
    "u": ["u", "u_x0", "u_b30"],
    "relative_u": ["relative u", "u_rel"],
    "relative_U": ["relative U"],
    "U": ["U", "U_k2", "U99", "half_width_95", "half_width_99", "gum_half_width_95"],
    "k": ["k", "k99"],
    "dof": ["dof", "dof_eff"],
    "statement": ["result"],
    "kragten.u": ["u_kragten"],
    "quantities.rho.u": ["u(rho)"],
    "quantities.V.u": ["u(V)"],
    **{f"curves.0.coefficients.{power}": [f"b{power}"] for power in range(3)},
    **{f"curves.0.standard_errors.{power}": [f"u_b{power}"] for power in range(3)},
    "curves.0.s": ["s_res"],
    "curves.0.decision_limit": ["x_decision"],
    "curves.0.detection_limit": ["x_detection"],
    "curves.0.quantification_limit": ["x_loq"],
    "monte_carlo.mean": ["mean", "mc.mean"],
    "monte_carlo.u": ["sd", "mc.u"],
    "monte_carlo.shortest.0": ["shortest_low", "mc.shortest_low"],
    "monte_carlo.shortest.1": ["shortest_high", "mc.shortest_high"],
    "monte_carlo.symmetric.0": ["exact_low"],
    "monte_carlo.symmetric.1": ["exact_high"],
}


class Check(NamedTuple):
    figure: str
    expected: Any
    tolerance: float | None  # None: the usual relative one, or exactly
    computed: Any
    agrees: bool


class Printed(NamedTuple):
    figure: str
    published: str
    computed: Any


@dataclass(frozen=True)
class Outcome:
    name: str
    title: str
    source: str
    note: str
    checks: list[Check]
    printed: list[Printed]

    @property
    def agrees(self) -> bool:
        return all(check.agrees for check in self.checks)


@dataclass(frozen=True)
class Validation:
    outcomes: list[Outcome]
    versions: dict[str, str]

    @property
    def differing(self) -> list[Outcome]:
        return [outcome for outcome in self.outcomes if not outcome.agrees]

    @property
    def passes(self) -> bool:
        return bool(self.outcomes) and not self.differing

    @property
    def check_count(self) -> int:
        return sum(len(outcome.checks) for outcome in self.outcomes)


def validate(folder: Path = CASES) -> Validation:
    """Published examples come first, then our own cases of rules, units and refusal."""
    outcomes = [_run(path) for path in sorted(folder.rglob("*.json"))]
    versions = {
        "labunc": __version__,
        "Python": platform.python_version(),
        "OS": platform.platform(),
    }
    versions |= {library: version(library) for library in _LIBRARIES}
    return Validation(sorted(outcomes, key=lambda outcome: not outcome.source), versions)


def _run(path: Path) -> Outcome:
    case = json.loads(path.read_bytes())
    result = engine.evaluate(case["document"]).to_dict()
    printed = [
        Printed(name, text, computed)
        for name, text in case.get("published", {}).items()
        if (computed := _figure_at(result, _path_of(name, case["document"]))) is not None
    ]
    name, title = f"{path.parent.name}/{path.stem}", case["document"].get("title", "")
    checks = list(_checks(result, case["expect"]))
    return Outcome(name, title, case.get("data_from", ""), case.get("note", ""), checks, printed)


def _path_of(published_name: str, document: dict[str, Any]) -> str:
    path = next((path for path, names in _PUBLISHED_AS.items() if published_name in names), "")
    has_no_intercept = any(curve.get("fit") == "origin" for curve in document.get("curves", []))
    return path.replace("s.1", "s.0") if has_no_intercept else path


def _checks(result: dict[str, Any], expect: dict[str, Any]) -> Iterator[Check]:
    places = [error["where"] for error in result.get("errors", [])]
    codes = [finding["code"] for finding in result.get("findings", [])]
    warnings = ", ".join(
        finding["code"]
        for finding in result.get("findings", [])
        if finding["severity"] == "warning"
    )
    if warnings and expect.get("or_warned"):
        yield Check("warnings", True, None, warnings, True)
        return
    if expect.get("no_warnings"):
        yield Check("warnings", False, None, warnings or False, not places and not warnings)
    for path, expected in expect.items():
        if path in ("no_warnings", "or_warned"):
            continue
        if path == "refused":
            agrees = any(place.startswith(tuple(expected)) for place in places)
            yield Check("errors.where", " | ".join(expected), None, ", ".join(places), agrees)
        elif path in ("findings", "no_findings"):
            wanted = path == "findings"
            for code in expected:
                yield Check(
                    code, wanted, None, code in codes, not places and (code in codes) == wanted
                )
        else:
            yield _compare(path, expected, _figure_at(result, path), refused=bool(places))


def _compare(path: str, expected: Any, computed: Any, refused: bool) -> Check:
    tolerance = None
    if isinstance(expected, dict):
        expected, tolerance = expected["near"], expected["within"]
    if type(expected) in (int, float) and type(computed) in (int, float):
        usual = _RELATIVE_TOLERANCE * abs(expected) or 1e-12
        agrees = math.fabs(computed - expected) <= (usual if tolerance is None else tolerance)
    else:
        agrees = not refused and computed == expected
    return Check(path, expected, tolerance, computed, agrees)


def _figure_at(part: Any, path: str) -> Any:
    """None if it is not there. A list is entered by position, or by symbol, name or id."""
    for step in path.split("."):
        if isinstance(part, list):
            by_name = {str(index): entry for index, entry in enumerate(part)}
            names = ("symbol", "name", "id")
            part = by_name | {
                e[key]: e for e in part if isinstance(e, dict) for key in names if key in e
            }
        part = part.get(step) if isinstance(part, dict) else None
    return part
