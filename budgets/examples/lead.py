"""Data from Gong and others: lead in fine gold by ICP-MS."""

from budgets.examples.builder import Builder, volume_choices
from budgets.models import Budget, DilutionStep, Method, Source
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting.quantities import Origin


def build(example: Builder) -> Budget:
    example.start(
        Method(
            name=_("Lead in fine gold by ICP-MS"),
            analyte="Pb",
            matrix=_("Fine gold"),
            technique="ICP-MS",
            procedure=_(
                "A 0.1 g test portion is dissolved and made up to 50 mL. The working standard is "
                "made from a certified stock in two dilutions of 1 mL to 100 mL."
            ),
        ),
        measurand="w",
        unit="%",
        equations=["w = rho * V / m * f_std * f_series * f_rep"],
        settings={"rounding": {"digits": 1}, "claimed": {"U": 0.00002}, "level": "rho"},
        notes=_(
            "Data from Gong and others. The paper prints no intensities, "
            "so the terms of the curve and "
            "of the standard series are its own figures. One pipette and one flask serve both "
            "dilutions here, so each has one error, not two."
        ),
    )
    fit = Source(
        kind="standard",
        figures={"label": _("Fit of the curve, as printed"), "u": 0.0001949, "dof": 8, "type": "A"},
    )
    example.quantity(
        "rho", _("Lead in the test solution"), "factor", Origin(fit), value=0.00103, unit="µg/mL"
    )
    example.volume(
        "V", _("Final volume"), example.glassware("Pb-F50", "flask", 50, 0.05), half_range=4
    )
    balance = example.instrument(
        "Pb-B", "balance", _("Analytical balance"), max_error=0.15, repeatability=0.1, unit="mg"
    )
    mass = example.weighing("m", _("Test portion"), balance, 0.1, by_difference=True)
    mass.claimed = {"relative_u": 0.000162}

    stock = example.material(
        "Pb-stock",
        _("Lead stock solution"),
        analyte="Pb",
        value=1000,
        unit="µg/mL",
        spread=0.7,
        spread_is_percent=True,
        k=2,
    )
    pipette = example.glassware("Pb-P1", "one_mark_pipette", 1, 0.007)
    flask = example.glassware("Pb-F100", "flask", 100, 0.1)
    steps = [DilutionStep(pipette=pipette, flask=flask), DilutionStep(pipette=pipette, flask=flask)]
    settings = volume_choices(purpose="standard", half_range=4)
    example.quantity(
        "f_std",
        _("Working standard"),
        "dilution",
        Origin(steps=steps),
        stock=stock,
        settings=settings,
    )
    series = Source(kind="standard", figures={"label": _("As printed"), "u": 0.0042})
    example.quantity("f_series", _("Series of standards"), "factor", Origin(series), value=1)

    readings = [
        0.00105,
        0.00111,
        0.00096,
        0.00101,
        0.00099,
        0.00106,
        0.00102,
        0.00115,
        0.00094,
        0.00103,
    ]
    spectrometer = example.instrument("Pb-ICPMS", "spectrometer", _("ICP mass spectrometer"))
    run = example.run(_("Ten readings of lead"), readings, unit="µg/mL", instrument=spectrometer)
    example.repeatability(run, averaged=10, covers="step")
    example.answer(
        "claim-differs",
        "m",
        _(
            "The paper divides u(m) by 1000 mg, but the test portion is 100 mg, so its figure is "
            "ten times too small. The curve dominates, and U does not change."
        ),
    )
    return example.finish()
