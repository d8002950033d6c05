"""The nickel budget in Suncal and MetroloPy.

Both are spared work that the engine does: they get the curve's u and the replicates' s ready-made.
"""

import math

import metrolopy
import suncal

RHO, U_RHO, DOF_RHO = 1.2, 0.04591573074816, 10
U_REPEATABILITY = 0.01443100718086
U_BALANCE = 0.0003 / 2.05
U_TEMPERATURE = 5 * 0.00021 / 1.959963984540054
# Symbol, volume, tolerance and the s of ten fillings, in mL.
FLASKS = (("V", 100, 0.1, 0.029), ("V_stock", 1000, 0.4, 0.025))


def suncal_first_order(with_units):
    """The value and u in %. Without units, one factor in the equation does the conversion."""
    model = suncal.Model(
        f"w = {'' if with_units else '1e-4 * 1000 * '}rho * V / m * f_stock * f_rep",
        "f_stock = m_Ni * P / V_stock / c_stock",
    )

    def measure(symbol, value, unit=None):
        return model.var(symbol).measure(value, units=unit if with_units else None)

    measure("rho", RHO, "ug/mL").typeb(std=U_RHO, df=DOF_RHO)
    for symbol, volume, tolerance, filling in FLASKS:
        flask = measure(symbol, volume, "mL").typeb("triangular", a=tolerance)
        flask.typeb(std=filling, df=9).typeb(std=volume * U_TEMPERATURE)
    measure("m", 0.25, "g").typeb(std=U_BALANCE)
    measure("m_Ni", 1, "g").typeb(std=U_BALANCE)
    measure("P", 1).typeb("uniform", a=0.0001)
    measure("c_stock", 1, "mg/mL")
    measure("f_rep", 1).typeb(std=U_REPEATABILITY, df=10)
    result = model.calculate_gum()
    figures = result.expected["w"], result.uncertainty["w"]
    if with_units:
        return [100 * figure.to("dimensionless").magnitude for figure in figures]
    return figures


def metrolopy_monte_carlo(trials):
    """u, and the symmetric and shortest 95 % intervals, in %."""
    gummy = metrolopy.gummy
    volume, stock_volume = (
        gummy(metrolopy.TriangularDist(volume, half_width=tolerance))
        + gummy(0, filling, dof=9)
        + gummy(0, volume * U_TEMPERATURE)
        for _symbol, volume, tolerance, filling in FLASKS
    )
    purity = gummy(metrolopy.UniformDist(center=1, half_width=0.0001))
    stock = gummy(1, U_BALANCE) * purity / stock_volume
    rho, repeatability = gummy(RHO, U_RHO, dof=DOF_RHO), gummy(1, U_REPEATABILITY, dof=10)
    w = 0.1 * rho * volume / gummy(0.25, U_BALANCE) * stock * repeatability
    w.sim(trials)
    return w.usim, w.distribution.cisym(0.95), w.distribution.ci(0.95)


def require_agreement(ours, theirs, tolerance):
    """A race counts only if both computed the same thing."""
    for our, their in zip(ours, theirs, strict=True):
        if not math.isclose(our, their, rel_tol=tolerance):
            raise SystemExit(f"The peer gives {theirs}, and the engine {ours}.")
