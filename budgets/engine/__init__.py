"""Measurement uncertainty from a budget document. Imports no Django.

The names in `__all__` are the public interface, described in docs/budget-document.md. It may
grow but never break. The modules of this package are internal.
"""

from budgets.engine.evaluation import evaluate, evaluate_json, range_table
from budgets.engine.problems import Problem, Refusal
from budgets.engine.result.parts import Result
from budgets.engine.samples.range_tables import RangeTable

__all__ = ["Problem", "RangeTable", "Refusal", "Result", "evaluate", "evaluate_json", "range_table"]
