"""Data from He and Deng: selenium in water by atomic fluorescence spectrometry."""

from budgets.examples.builder import Builder, volume_choices
from budgets.models import Budget, DilutionStep, Method
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting.quantities import Origin


def build(example: Builder) -> Budget:
    example.start(
        Method(
            name=_("Selenium in water by atomic fluorescence"),
            analyte="Se",
            matrix=_("Water"),
            technique=_("Atomic fluorescence spectrometry"),
            procedure=_(
                "The sample is read ten times from a curve of six standards. "
                "The top standard is made from a certified stock in two dilutions."
            ),
        ),
        measurand="c",
        unit="µg/L",
        equations=["c = rho * f_std"],
        settings={"coverage": {"probability": 0.95}, "claimed": {"U": 1.3}},
        notes=_("Data from He and Deng. The volumes carry their tolerances alone."),
    )
    curve = example.run(
        _("Selenium standards"),
        [78.3, 89.1, 175.7, 185.9, 360.4, 366.0, 720.1, 714.3, 1413.9, 1422.5, 1743.9, 1765.7],
        x=[1, 1, 2, 2, 4, 4, 8, 8, 16, 16, 20, 20],
        unit="µg/L",
        response_label=_("Fluorescence"),
        instrument=example.instrument(
            "Se-AFS", "spectrometer", _("Atomic fluorescence spectrometer")
        ),
    )
    reading = {"responses": [720.1, 717.2, 714.3, 719.2, 722.2, 710.8, 716.0, 721.9, 709.8, 713.4]}
    example.quantity(
        "rho",
        _("Selenium in the sample"),
        "reading",
        Origin(run=curve),
        unit="µg/L",
        settings=reading,
    )
    stock = example.material(
        "GSB07-1253-2000",
        _("Selenium stock solution"),
        analyte="Se",
        value=100,
        unit="µg/mL",
        stated_as="limits",
        spread=1,
    )
    steps = [
        DilutionStep(
            pipette=example.glassware("Se-P2", "one_mark_pipette", 2, 0.01),
            flask=example.glassware("Se-F100", "flask", 100, 0.1),
        ),
        DilutionStep(
            pipette=example.glassware("Se-P5", "one_mark_pipette", 5, 0.015),
            flask=example.glassware("Se-F500", "flask", 500, 0.25),
        ),
    ]
    settings = volume_choices(purpose="standard", temperature="none")
    example.quantity(
        "f_std",
        _("Calibration standards"),
        "dilution",
        Origin(steps=steps),
        stock=stock,
        settings=settings,
    )
    example.answer(
        "claim-differs",
        "c",
        _(
            "The paper prints U = 1.3 µg/L. Nearly all of that comes from a standard error of the "
            "slope of 5.8333, where its own twelve readings give 0.414, a fourteenth as much. "
            "From those readings U is 0.15 µg/L for the mean of ten."
        ),
    )
    return example.finish()
