"""Balances and other instruments."""

from django.utils.translation import gettext as _

from budgets.engine.problems import Invalid
from budgets.models import Instrument, Laboratory, Quantity, Source
from budgets.models.choices import BalanceChoices
from budgets.services.record_kinds.base import Picked, Use, listed
from budgets.services.record_kinds.equipment import EquipmentKind, certificate_sources

# What a report prints of an instrument that a run names, but that is no source itself.
CITED_FIELDS = [
    *("code", "name", "maker", "serial_number"),
    *("number", "issuer", "issued_on", "valid_until"),  # of its certificate
]


class InstrumentKind(EquipmentKind[Instrument]):
    model = Instrument
    slug = "instruments"
    source_kinds = ("balance", "instrument")
    relation = part_field = "instrument"
    other_routes = ("quantities__sources__run__instrument", "curves__run__instrument")

    def describe(self, item: Instrument) -> str:
        return listed([item.translated(item.name), item.maker, item.serial_number])

    def sources(self, source: Source, quantity: Quantity, laboratory: Laboratory) -> Picked:
        [item] = source.records_in(self.relation)
        choices = BalanceChoices.of(source)
        times = 2 if choices.by_difference else 1  # tare and gross
        sources = certificate_sources(item, choices, times)
        if not sources:
            message = _("%s has no current certificate with figures. Add one to its record.")
            raise Invalid(message % item.code)
        if source.kind == "balance" and item.readability_mg:
            readability = {
                "label": _("Readability"),
                "kind": "resolution",
                "step": item.readability_mg,
                "unit": "mg",
                "times": times,
            }
            sources.append(readability)
        picked = Picked(sources, [Use(item)])

        # On a moisture of 12 %, a certificate's 0.2 % may be 0.2 or 0.024.
        is_ambiguous = item.certificate.is_relative and is_in_percent(quantity.unit)
        if is_ambiguous and choices.percent_of is None:
            message = _(
                "The certificate of %(item)s is in per cent, and so is %(symbol)s. Its figures are "
                "taken as per cent of the reading. Say whether they are percentage points instead."
            )
            names = {"item": item.code, "symbol": quantity.symbol}
            picked.doubts.append(("percent-of-what", message % names))
        return picked


def is_in_percent(unit: str) -> bool:
    return unit.strip().startswith(("%", "％"))
