"""The question that a second use of an item of glassware raises."""

from django.utils.translation import gettext_lazy as _

from budgets.forms.base import Question
from budgets.models import DilutionStep, Glassware, Quantity, Source
from budgets.models.choices import DilutionSettings, ItemChoices


def same_item_question(label: object) -> Question:
    return Question(
        label=str(label),
        choices=[
            ("same", _("Yes: its error is the same each time")),
            ("separate", _("No, it is another one or another mark: the errors are independent")),
        ],
    )


def items_in_use(quantity: Quantity, besides: Source | None = None) -> set[int]:
    """The ids of the items whose error a further use in this budget could share.

    The source `besides` is left out, or else the quantity's own, and always its own steps.
    """
    sources = Source.objects.filter(quantity__budget=quantity.budget, glassware__is_type=False)
    if besides is None:
        sources = sources.exclude(quantity=quantity.pk)
    else:
        sources = sources.exclude(pk=besides.pk)
    used = set()
    for source in sources.only("glassware", "figures"):
        if source.glassware_id and not ItemChoices.of(source).independent:
            used.add(source.glassware_id)
    steps = DilutionStep.objects.filter(quantity__budget=quantity.budget).exclude(
        quantity=quantity.pk
    )
    numbers: dict[int, int] = {}
    for step in steps.select_related("quantity", "pipette", "flask"):
        number = numbers[step.quantity_id] = numbers.get(step.quantity_id, 0) + 1
        settings = DilutionSettings.of(step.quantity)
        for name, item in (("pipette", step.pipette), ("flask", step.flask)):
            if not item.is_type and not settings.is_separate(f"{name}_{number}"):
                used.add(item.pk)
    return used


def types_of_glassware() -> list[int]:
    return list(Glassware.objects.filter(is_type=True).values_list("pk", flat=True))
