"""Data from Liang and Yi: nickel in tungsten trioxide by flame AAS."""

from budgets.examples.builder import Builder, picking
from budgets.models import Budget, Method
from budgets.reference.phrases import Phrase as _
from budgets.services.drafting.quantities import Origin


def build(example: Builder) -> Budget:
    example.start(
        Method(
            name=_("Nickel in tungsten trioxide by flame AAS"),
            standard="GB/T 4324.8-2008",
            analyte="Ni",
            matrix=_("Tungsten trioxide"),
            technique=_("Flame AAS"),
            procedure=_(
                "A 0.25 g test portion is dissolved, made up to 100 mL and read twice from a curve "
                "of four standards. The stock is 1 g of nickel metal in 1000 mL."
            ),
        ),
        measurand="w",
        unit="%",
        equations=["w = rho * V / m * f_stock * f_rep", "f_stock = m_Ni * P / V_stock / c_stock"],
        settings={
            "rounding": {"digits": 1},
            "claimed": {"U": 0.004},
            "monte_carlo": {"trials": 1_000_000, "seed": 1},
        },
        notes=_(
            "Data from Liang and Yi, who report (0.048 ± 0.004) %. As "
            "in the paper, the two weighings "
            "are independent, the purity is taken as 1, and the result is "
            "the mean of eleven determinations."
        ),
    )
    spectrometer = example.instrument("Ni-FAAS", "spectrometer", _("Flame spectrometer"))
    curve = example.run(
        _("Nickel standards"),
        [0.054, 0.055, 0.06, 0.107, 0.106, 0.106, 0.158, 0.156, 0.161, 0.215, 0.218, 0.213],
        x=[1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4],
        unit="µg/mL",
        response_label=_("Absorbance"),
        instrument=spectrometer,
    )
    reading = {"value": 1.2, "count": 2}
    example.quantity(
        "rho",
        _("Nickel in the test solution"),
        "reading",
        Origin(run=curve),
        unit="µg/mL",
        settings=reading,
    )
    choices = {"distribution": "triangular", "temperature": "normal", "half_range": 5}
    tested = {"accuracy_class": "A", "filling_count": 10}
    flask = example.glassware("Ni-F100", "flask", 100, 0.1, filling_s_ml=0.029, **tested)
    example.volume("V", _("Final volume"), flask, None, **choices)
    balance = example.instrument(
        "Ni-B", "balance", _("Analytical balance"), expanded_u=0.3, unit="mg", k=2.05
    )
    example.weighing("m", _("Test portion"), balance, 0.25, independent=True)
    example.weighing("m_Ni", _("Nickel metal"), balance, 1, independent=True)
    metal = example.material(
        "Ni-metal", _("Nickel metal"), analyte="Ni", value=99.99, unit="%", stated_as="purity"
    )
    example.quantity(
        "P", _("Purity"), "reference", Origin(picking("certified_value", [metal])), value=1
    )
    stock_flask = example.glassware("Ni-F1000", "flask", 1000, 0.4, filling_s_ml=0.025, **tested)
    example.volume("V_stock", _("Volume of the stock"), stock_flask, None, **choices)
    example.quantity(
        "c_stock", _("Nominal concentration of the stock"), "other", value=1, unit="mg/mL"
    )
    determinations = [0.047, 0.048, 0.052, 0.048, 0.05, 0.049, 0.046, 0.044, 0.047, 0.045, 0.049]
    run = example.run(
        _("Eleven determinations of nickel"), determinations, unit="%", instrument=spectrometer
    )
    example.repeatability(run, averaged=11, covers="precision")
    return example.finish()
