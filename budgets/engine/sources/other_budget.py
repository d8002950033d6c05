"""A source that is the result of another budget, such as a titrant's."""

from typing import Any, Literal, Self

from pydantic import model_validator

from budgets.engine.document.schema import Name
from budgets.engine.problems import Invalid
from budgets.engine.sources.base import BaseSource
from budgets.engine.translation import gettext as _


class OtherBudget(BaseSource):
    """It has no `estimate`: `propagation/feeding.py` evaluates its document.

    The symbols, curves and names in that document are its own, but for those in `common`.
    """

    kind: Literal["budget"]
    name: Name  # sources with the same name and result have the same errors
    document: dict[str, Any]
    # From the name of a shared error in that document to its name in this one.
    common: dict[Name, Name] = {}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        overriding = self.given("dof", "unit", "shared")
        if self.times != 1:
            overriding.add("times")
        if overriding:
            raise Invalid(_("This follows from the other budget. Leave it out."), min(overriding))
        if len(set(self.common.values())) < len(self.common):
            raise Invalid(_("Two errors of the other budget cannot have one name."), "common")
        return self

    @property
    def proportional(self) -> bool:
        """Overridden, so that it is not among the kinds that take a unit."""
        return self.relative

    def default_label(self) -> str:
        return self.name
