"""Saving a solution together with its steps."""

from collections.abc import Sequence

from budgets.models import Solution, SolutionStep, User
from budgets.services.recording.records import save_record
from budgets.services.storage import remove, store
from budgets.services.transactions import writing

_STEP_FIELDS = ("pipette", "volume_ml", "flask", "made_up_ml")


@writing()
def save_solution(*, solution: Solution, steps: Sequence[SolutionStep], user: User) -> None:
    """Store the solution with these unsaved steps in place of those that it has.

    Stored steps are edited rather than replaced, so that a save which changes nothing leaves
    signatures and revisions alone.
    """
    save_record(record=solution, user=user)
    stored = list(solution.steps.all())
    for position, step in enumerate(steps):
        row = SolutionStep(solution=solution)
        if position < len(stored):
            row = stored[position]
        for name in _STEP_FIELDS:
            setattr(row, name, getattr(step, name))
        store(row, user=user)
    for row in stored[len(steps) :]:
        remove(row, user=user)
    vars(solution).pop("step_list", None)
