"""Measurement uncertainty from a budget document. Imports no Django."""

from budgets.engine.evaluation import evaluate, evaluate_json, range_table
from budgets.engine.lookup import RangeTable
from budgets.engine.problems import Problem, Refusal
from budgets.engine.result import Result

__all__ = ["Problem", "RangeTable", "Refusal", "Result", "evaluate", "evaluate_json", "range_table"]
