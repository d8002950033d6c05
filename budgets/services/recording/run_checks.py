"""The names by which two services still reach the rules in `models/reading_rules.py`."""

from budgets.engine.problems import Problem
from budgets.models import Run
from budgets.models.reading_rules import faults_against as faults_against


def settle_readings(run: Run) -> list[Problem]:
    return run.check_figures()
