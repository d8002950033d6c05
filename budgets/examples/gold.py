"""Data from Zhang and Wang: gold in geochemical samples by graphite-furnace AAS."""

from budgets.examples.builder import Builder, picking
from budgets.models import Budget, Method, Source
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting.quantities import Origin

# Certified value in ng/g, s and n.
_MATERIALS = [
    (0.5, 0.1, 16),
    (1.5, 0.2, 17),
    (5.3, 0.7, 16),
    (11.4, 0.7, 19),
    (21.5, 1.1, 21),
    (50, 2, 20),
    (100, 3, 19),
]


def build(example: Builder) -> Budget:
    example.start(
        Method(
            name=_("Gold in geochemical samples by graphite-furnace AAS"),
            analyte="Au",
            matrix=_("Stream sediment"),
            technique=_("Graphite-furnace AAS"),
            procedure=_(
                "The gold of a 10 g test portion is brought into 10 mL of solution and read from a "
                "curve made of a blank and seven certified reference materials."
            ),
        ),
        measurand="w",
        unit="ng/g",
        equations=["w = rho * V / m * f_instrument * f_crm * f_rep"],
        settings={"rounding": {"digits": 2, "mode": "up"}, "claimed": {"U": 1.8}},
        notes=_(
            "Data from Zhang and Wang. The seven materials are GBW07242 to GBW07248; "
            "which code has which value is assumed here, in rising order."
        ),
    )
    spectrometer = example.instrument(
        "Au-GFAAS",
        "spectrometer",
        _("Graphite-furnace spectrometer"),
        expanded_u=0.45,
        unit="%",
        k=2,
        dof=30,
    )
    curve = example.run(
        _("Gold standards"),
        [0.0008, 0.0039, 0.0131, 0.0426, 0.0807, 0.1645, 0.365, 0.745],
        x=[0, 0.5, 1.5, 5.3, 11.4, 21.5, 50, 100],
        unit="ng/mL",
        response_label=_("Absorbance"),
        instrument=spectrometer,
    )
    reading = {"value": 21.1, "count": 8}
    example.quantity(
        "rho",
        _("Gold in the test solution"),
        "reading",
        Origin(run=curve),
        unit="ng/mL",
        settings=reading,
    )
    tube = example.glassware("Au-T10", "tube", 10, 0.012, filling_limit_ml=0.1)
    example.volume("V", _("Final volume"), tube, 10, half_range=5)
    example.weighing(
        "m",
        _("Test portion"),
        example.instrument("Au-B", "balance", _("Balance"), max_error=0.1, unit="g"),
        10,
    )
    stability = Origin(Source(kind="instrument", instrument=spectrometer))
    example.quantity(
        "f_instrument", _("Stability of the instrument"), "instrument", stability, value=1
    )
    materials = [
        example.material(
            f"GBW0{code}",
            _("Gold reference material"),
            analyte="Au",
            value=value,
            unit="ng/g",
            stated_as="deviation",
            spread=s,
            n=n,
        )
        for code, (value, s, n) in enumerate(_MATERIALS, 7242)
    ]
    of_the_curve = Origin(picking("certified_values", materials))
    example.quantity(
        "f_crm", _("Reference materials of the curve"), "reference_set", of_the_curve, value=1
    )
    determinations = [20.5, 21.6, 21.5, 20.2, 22.2, 21.8, 22.5, 19.9, 22.5, 20.6, 19.7, 20.4]
    run = example.run(
        _("Twelve determinations of gold"), determinations, unit="ng/g", instrument=spectrometer
    )
    example.repeatability(run, averaged=12, covers="precision")
    example.answer(
        "claim-differs",
        "w",
        _(
            "The paper gives U = 1.8 ng/g in its abstract but 1.4 ng/g "
            "in its text. The 1.4 divides "
            "the residuals of eight level means by 14 degrees of freedom. Those eight means, "
            "which are all that it prints, give 1.44 ng/g, or 1.5 rounded up."
        ),
    )
    return example.finish()
