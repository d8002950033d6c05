"""Short words for entering an example as an analyst would. Texts are translated when shown."""

from collections.abc import Sequence
from typing import Any

from budgets.models import (
    Answer,
    Budget,
    Certificate,
    CertifiedValue,
    Glassware,
    Instrument,
    Method,
    Quantity,
    ReferenceMaterial,
    Run,
    Source,
    User,
)
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting import drafts, quantities
from budgets.services.drafting.quantities import Origin
from budgets.services.recording import records

_FROM_A_PAPER = _(
    "Part of an example. The figures are a paper's; do not use this record for your own work."
)
_NOT_STATED = _("not stated in the paper")


class Builder:
    def __init__(self, key: str, user: User | None) -> None:
        self.key, self.user = key, user

    def start(self, method: Method, **fields: Any) -> Budget:
        method.notes = _FROM_A_PAPER
        records.save_record(record=method, user=self.user)
        self.budget = Budget(
            title=method.name, method=method, example=self.key, author=self.user, **fields
        )
        self.budget.settings |= {"corrected_for_recovery": False}
        drafts.save_budget(budget=self.budget, user=self.user)
        return self.budget

    def _unused(self, model: Any, code: str) -> str:
        """An example never takes over a record of the laboratory's, or an edited one of its own."""
        taken = set(model.objects.filter(code__startswith=code).values_list("code", flat=True))
        return quantities.first_free(code, taken, "-")

    def glassware(
        self, code: str, kind: str, nominal_ml: float, tolerance_ml: float, **fields: Any
    ) -> Glassware:
        item = Glassware(
            code=self._unused(Glassware, code),
            kind=kind,
            nominal_ml=nominal_ml,
            tolerance_ml=tolerance_ml,
            tolerance_confirmed=True,
            notes=_FROM_A_PAPER,
            **fields,
        )
        records.save_record(record=item, user=self.user)
        return item

    def instrument(self, code: str, kind: str, name: str, **figures: Any) -> Instrument:
        item = Instrument(
            code=self._unused(Instrument, code), kind=kind, name=name, notes=_FROM_A_PAPER
        )
        certificate = Certificate(number=_NOT_STATED, **figures) if figures else None
        records.save_record(record=item, first_part=certificate, user=self.user)
        return item

    def material(self, code: str, name: str, **figures: Any) -> CertifiedValue:
        lots = set(ReferenceMaterial.objects.filter(code=code).values_list("lot", flat=True))
        lot = quantities.first_free("example", lots, "-") if lots else ""
        value = CertifiedValue(**figures)
        material = ReferenceMaterial(code=code, name=name, lot=lot, notes=_FROM_A_PAPER)
        records.save_record(record=material, first_part=value, user=self.user)
        return value

    def run(
        self, title: str, values: Sequence[float], x: Sequence[float] = (), **fields: Any
    ) -> Run:
        readings = [
            {"value": value} | ({"x": x[index]} if x else {}) for index, value in enumerate(values)
        ]
        kind = Run.Kind.CALIBRATION if x else Run.Kind.REPLICATES
        analyte = self.budget.method.analyte if self.budget.method else ""
        run = Run(
            kind=kind,
            title=title,
            readings=readings,
            analyte=analyte,
            notes=_FROM_A_PAPER,
            **fields,
        )
        records.save_record(record=run, user=self.user)
        return run

    def series(self, kind: str, title: str, entries: list[dict[str, Any]]) -> Run:
        run = Run(
            kind=kind,
            title=title,
            readings=entries,
            unit=self.budget.unit,
            method=self.budget.method,
            notes=_FROM_A_PAPER,
        )
        records.save_record(record=run, user=self.user)
        return run

    def quantity(
        self, symbol: str, label: str, role: str, origin: Origin | None = None, **fields: Any
    ) -> Quantity:
        quantity = Quantity(budget=self.budget, symbol=symbol, label=label, role=role, **fields)
        return quantities.save_quantity(
            quantity=quantity, origin=origin or Origin(), user=self.user
        )

    def volume(
        self, symbol: str, label: str, item: Glassware, value: float | None = None, **choices: Any
    ) -> None:
        source = Source(kind="glassware", glassware=item, figures=volume_choices(**choices))
        self.quantity(symbol, label, "volume", Origin(source), unit="mL", value=value)

    def weighing(
        self, symbol: str, label: str, balance: Instrument, grams: float, **choices: Any
    ) -> Quantity:
        source = Source(kind="balance", instrument=balance, figures=choices)
        return self.quantity(symbol, label, "weighing", Origin(source), unit="g", value=grams)

    def repeatability(self, run: Run, averaged: int, covers: str) -> None:
        source = Source(
            kind="run", run=run, figures={"averaged": averaged, "covers": covers, "relative": True}
        )
        self.quantity("f_rep", _("Repeatability"), "replicates", Origin(source), value=1)

    def answer(self, code: str, subject: str, text: str) -> None:
        drafts.save_answer(
            answer=Answer(budget=self.budget, code=code, subject=subject, text=text), user=self.user
        )


def volume_choices(**choices: Any) -> dict[str, Any]:
    """Spelled out, so that the laboratory's own settings do not move a paper's figures."""
    return {
        "distribution": "rectangular",
        "temperature": "rectangular",
        "liquid": "dilute aqueous acid@20",
    } | choices
