"""The budgets with known answers that ship with the product, and a comparison of our own."""

import json
import math

from budgets.software_validation import CASES as FOLDER


def load_cases():
    """{"papers/nickel": case, ...}, read afresh so that a test may change what it gets."""
    return {
        f"{path.parent.name}/{path.stem}": json.loads(path.read_bytes())
        for path in sorted(FOLDER.glob("*/*.json"))
    }


def load_document(name):
    return json.loads((FOLDER / f"{name}.json").read_bytes())["document"]


def figure_at(result, path):
    """`quantities.V.sources.0.u`: a list is entered by position, or by symbol, name or id."""
    head, _dot, rest = path.partition(".")
    if isinstance(result, dict):
        part = result[head]
    elif head.isdigit():
        part = result[int(head)]
    else:
        [part] = [row for row in result if head in map(row.get, ("symbol", "name", "id"))]
    return figure_at(part, rest) if rest else part


def _agrees(found, expected):
    if found is None or expected is None or isinstance(expected, str | bool):
        return found == expected
    if isinstance(expected, dict):
        return abs(found - expected["near"]) <= expected["within"]
    return math.isclose(found, expected, rel_tol=1e-8, abs_tol=0 if expected else 1e-12)


def assert_as_expected(result, expect):
    """`result` is a result or a refusal as a dict."""
    figures = dict(expect)
    if places := figures.pop("refused", None):
        found = [error["where"] for error in result.get("errors", [])]
        assert any(where.startswith(tuple(places)) for where in found), (found, places)
        return
    assert "errors" not in result, result
    warnings = [found["code"] for found in result["findings"] if found["severity"] == "warning"]
    if figures.pop("or_warned", False) and warnings:
        return
    if figures.pop("no_warnings", False):
        assert warnings == []
    codes = {finding["code"] for finding in result["findings"]}
    assert codes >= set(figures.pop("findings", [])), codes
    assert codes.isdisjoint(figures.pop("no_findings", [])), codes
    for path, expected in figures.items():
        found = figure_at(result, path)
        assert _agrees(found, expected), f"{path} is {found!r}, not {expected!r}"
