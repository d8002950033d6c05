"""Short ways to write a budget document and to read its outcome."""

from budgets.engine import Refusal, Result, evaluate


def budget(equations, *quantities, **fields):
    """A document whose measurand is y."""
    equations = [equations] if isinstance(equations, str) else equations
    head = {"format": 1, "measurand": "y", "equations": equations}
    return head | {"quantities": list(quantities)} | fields


def quantity(symbol, value=None, *sources, **fields):
    given = {} if value is None else {"value": value}
    return {"symbol": symbol, **given, "sources": list(sources), **fields}


def standard(u, **fields):
    return {"kind": "standard", "u": u, **fields}


def rectangular(half_width, **fields):
    return {"kind": "limits", "half_width": half_width, "distribution": "rectangular", **fields}


def replicates(observations=None, averaged=1, **fields):
    given = {} if observations is None else {"observations": observations}
    return {"kind": "replicates", **given, "averaged": averaged, **fields}


def single(value, *sources, unit="", **fields):
    """A budget of one quantity, reported in its own unit."""
    return budget([], quantity("y", value, *sources, unit=unit), unit=unit, **fields)


def line(**fields):
    """y = 0.1 + 2x, read twice at each of five levels, 0.01 either side of the line."""
    x = [1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    y = [round(0.1 + 2 * level + 0.01 * (-1) ** index, 9) for index, level in enumerate(x)]
    return {"name": "c", "x": x, "y": y} | fields


def read_from(curve, responses=(6.1,), **reading):
    """A budget that is one reading from one curve."""
    given = {"responses": list(responses)} if responses else {}
    read = quantity("y", reading={"curve": curve["name"], **given, **reading})
    return budget([], read, curves=[curve])


def result_of(document, **options):
    result = evaluate(document, **options)
    assert isinstance(result, Result), result
    return result


def errors_of(document):
    """{where: message}"""
    refusal = evaluate(document)
    assert isinstance(refusal, Refusal), refusal.statement
    return {problem.where: problem.message for problem in refusal.errors}


def findings_of(document, code):
    return [finding for finding in result_of(document).findings if finding.code == code]
