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
from budgets.models.choices import BudgetSettings
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting import quantities
from budgets.services.drafting.quantities import Origin
from budgets.services.drafting.saving import store_draft
from budgets.services.evaluating.draft import Draft
from budgets.services.evaluating.evaluation import evaluate_budget
from budgets.services.record_kinds.registry import kind_picked_by
from budgets.services.recording import records

_FROM_A_PAPER = _(
    "Part of an example. The figures are a paper's; do not use this record for your own work."
)
_NOT_STATED = _("not stated in the paper")


class Builder:
    def __init__(self, key: str, user: User | None) -> None:
        self.key, self.user = key, user
        self.answers: list[Answer] = []

    def start(self, method: Method, **fields: Any) -> None:
        method.notes = _FROM_A_PAPER
        records.save_record(record=method, user=self.user)
        self.budget = Budget(
            title=method.name, method=method, example=self.key, author=self.user, **fields
        )
        BudgetSettings.change(self.budget, corrected_for_recovery=False)
        self.draft = Draft.new(self.budget)

    def finish(self) -> Budget:
        """Store the draft, with each answer sized as its finding is now."""
        store_draft(self.draft, user=self.user)
        if self.answers:
            evaluation = evaluate_budget(self.budget.pk)
            for answer in self.answers:
                answer.size = evaluation.size_of(answer.code, answer.subject)
                evaluation.draft.put(answer)
            store_draft(evaluation.draft, user=self.user)
        return Budget.objects.get(pk=self.budget.pk)

    def _unused_code(self, model: Any, code: str) -> str:
        """Return a code that no record has, so that an example never takes one over."""
        taken = set(model.objects.filter(code__startswith=code).values_list("code", flat=True))
        return quantities.first_free(code, taken, "-")

    def glassware(
        self, code: str, kind: str, nominal_ml: float, tolerance_ml: float, **fields: Any
    ) -> Glassware:
        item = Glassware(
            code=self._unused_code(Glassware, code),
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
            code=self._unused_code(Instrument, code), kind=kind, name=name, notes=_FROM_A_PAPER
        )
        certificate = None
        if figures:
            certificate = Certificate(number=_NOT_STATED, **figures)
        records.save_record(record=item, first_part=certificate, user=self.user)
        return item

    def material(self, code: str, name: str, **figures: Any) -> CertifiedValue:
        lots = set(ReferenceMaterial.objects.filter(code=code).values_list("lot", flat=True))
        lot = ""
        if lots:
            lot = quantities.first_free("example", lots, "-")
        value = CertifiedValue(**figures)
        material = ReferenceMaterial(code=code, name=name, lot=lot, notes=_FROM_A_PAPER)
        records.save_record(record=material, first_part=value, user=self.user)
        return value

    def run(
        self, title: str, values: Sequence[float], x: Sequence[float] = (), **fields: Any
    ) -> Run:
        """Store a calibration run if `x` is given, else a run of replicates."""
        if x:
            kind = Run.Kind.CALIBRATION
            readings = [{"value": value, "x": x[index]} for index, value in enumerate(values)]
        else:
            kind = Run.Kind.REPLICATES
            readings = [{"value": value} for value in values]
        analyte = ""
        if self.budget.method:
            analyte = self.budget.method.analyte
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
            unit=self.budget.unit,
            method=self.budget.method,
            notes=_FROM_A_PAPER,
        )
        run.entries = entries
        records.save_record(record=run, user=self.user)
        return run

    def quantity(
        self, symbol: str, label: str, role: str, origin: Origin | None = None, **fields: Any
    ) -> Quantity:
        quantity = Quantity(budget=self.budget, symbol=symbol, label=label, role=role, **fields)
        return quantities.put_quantity(self.draft, quantity, origin or Origin())

    def source(self, source: Source) -> None:
        quantities.put_source(self.draft, source)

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
        self.answers.append(Answer(budget=self.budget, code=code, subject=subject, text=text))


def picking(kind: str, records: Sequence[Any], **fields: Any) -> Source:
    """Return a new source of this kind that rests on these records."""
    source = Source(kind=kind, **fields)
    record_kind = kind_picked_by(source)
    assert record_kind
    source.pick(record_kind.relation, records)
    return source


def volume_choices(**choices: Any) -> dict[str, Any]:
    """Return every choice for a volume, so that no laboratory setting moves a paper's figures."""
    return {
        "distribution": "rectangular",
        "temperature": "rectangular",
        "liquid": "dilute aqueous acid@20",
    } | choices
