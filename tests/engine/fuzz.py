"""Coverage-guided fuzzing of the equation and unit parsers. Needs atheris.

python -m tests.engine.fuzz equations|units -max_total_time=120
"""

import sys

import atheris

with atheris.instrument_imports(include=["budgets"]):
    from budgets.engine import evaluate
    from budgets.engine.problems import Invalid
    from budgets.engine.units.algebra import conversion, parse_unit

from tests.engine.documents import budget, quantity, standard
from tests.engine.test_malformed_documents import assert_sendable

EQUATION_PIECES = [*"abcdt+-*/^()=. 0129e", "**", "sqrt(", "ln(", "abs(", "exp(", "tan(", "pi"]
EQUATION_PIECES += ["^(1/3)", "^99", "1e100", "1e-100", "×", "质"]
UNIT_PIECES = [*"gLmKsM%‰°℃/·*.()^-+ 0159²⁻¹µ", "mol", "fg", "10^", "ppm", "m/m", "100", "^0.5"]
INPUTS = [
    quantity(symbol, 2, standard(0.1), unit=unit)
    for symbol, unit in zip("abcdt", ["", "mg/100 g", "fg/L", "K", "°C"], strict=True)
]


def spelled(data, pieces):
    """Most bytes stand for a piece of the grammar; the rest for themselves."""
    return "".join(pieces[byte % len(pieces)] if byte > 31 else chr(byte) for byte in data)


def equations(data):
    assert_sendable(evaluate(budget([f"z = {spelled(data, EQUATION_PIECES)}", "y = a"], *INPUTS)))


def units(data):
    text = spelled(data, UNIT_PIECES)
    try:
        unit = parse_unit(text)
    except Invalid:
        return
    assert unit.scale > 0
    assert conversion(unit, unit) == 1
    equations = ["z = sqrt(x * x) / c", "y = x"]
    assert_sendable(evaluate(budget(equations, quantity("x", 2, unit=text), INPUTS[2], unit=text)))


if __name__ == "__main__":
    target = {"equations": equations, "units": units}[sys.argv.pop(1)]
    atheris.Setup([*sys.argv, "-max_len=60", "-timeout=5"], target)
    atheris.Fuzz()
