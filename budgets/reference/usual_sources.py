"""The sources that an assessor expects a budget to count, or to leave out with a reason.

The reasons are only offered. Each is a statement about the laboratory's work, so none is stored
until the analyst picks it.
"""

from typing import NamedTuple

from budgets.reference.phrases import Phrase as _
from budgets.reference.placeholders import Placeholder, factor


class UsualSource(NamedTuple):
    label: str
    factor: Placeholder  # what including it adds, unless the model has that already
    reasons: tuple[str, ...]  # common ones for leaving it out
    covers: str = ""


PRECISION = factor("f_rep", _("Precision of the method"), "replicates")

_IN_PRECISION = _("It varies between the replicates of the precision study, and is counted there.")
_IN_BIAS = _("It is counted in the bias, which was checked on a similar matrix.")
_EMPIRICAL = _("The method defines the measurand, and it was followed as written.")
_TESTED = _("Its effect was tested in the validation of the method, and is negligible.")

USUAL_SOURCES = {
    "precision": UsualSource(
        _("Precision of the whole method"),
        PRECISION,
        (
            _("The repeatability of each step is counted in its own input quantity."),
            _("The replicates of an input quantity went through the whole method."),
        ),
        covers="precision",
    ),
    "bias": UsualSource(
        _("Bias or recovery"),
        factor("f_bias", _("Bias")),
        (
            _EMPIRICAL,
            _("The standards go through the same procedure as the samples, in the same matrix."),
            _("The known effects are input quantities, and a reference material showed no other."),
            _("Nothing is extracted or separated, so no analyte can be lost."),
        ),
        covers="bias",
    ),
    "standards": UsualSource(
        _("Calibration standards"),
        factor("f_std", _("Calibration standards")),
        (
            _("The purity, weighing and dilution of the standard are input quantities."),
            _("Results are corrected with spikes from the same stock, so its error cancels."),
            _("They are counted in the bias, checked with an independent reference material."),
        ),
    ),
    "instrument": UsualSource(
        _("Drift or stability of the instrument"),
        factor("f_instrument", _("Stability of the instrument"), "instrument"),
        (
            _IN_PRECISION,
            _("Standards and samples are in one run, and a check standard shows no drift."),
            _("The internal standard corrects for drift."),
        ),
    ),
    "matrix": UsualSource(
        _("Matrix effects and interferences"),
        factor("f_matrix", _("Matrix effects")),
        (_IN_BIAS, _("The standards are matched to the matrix of the samples."), _TESTED),
    ),
    "linearity": UsualSource(
        _("Response not in proportion to the concentration"),
        factor("f_lin", _("Linearity")),
        (
            _("The standard is close to the sample in concentration."),
            _("The validation showed a straight line through zero over this range."),
        ),
    ),
    "internal_standard": UsualSource(
        _("Addition of the internal standard"),
        factor("f_is", _("Addition of the internal standard")),
        (
            _IN_PRECISION,
            _("It is added on line, at the same rate to standards and samples."),
        ),
    ),
    "digestion": UsualSource(
        _("Incomplete digestion or losses"),
        factor("f_digestion", _("Digestion")),
        (
            _("It is counted in the recovery of a reference material digested with the samples."),
            _EMPIRICAL,
        ),
    ),
    "extraction": UsualSource(
        _("Incomplete extraction or losses"),
        factor("f_extraction", _("Extraction")),
        (
            _IN_BIAS,
            _("The sample dissolves completely."),
            _("The internal standard is added before the extraction, and corrects for losses."),
            _EMPIRICAL,
        ),
    ),
    "homogeneity": UsualSource(
        _("Inhomogeneity of the sample"),
        factor("f_hom", _("Inhomogeneity")),
        (
            _("The replicates are separate test portions, so the precision includes it."),
            _("The sample is a well-mixed liquid."),
            _("The whole sample is used for the test."),
        ),
    ),
    "end_point": UsualSource(
        _("Detection of the end point"),
        factor("f_end", _("End point")),
        (
            _("Its scatter is in the precision, and its offset was shown to be negligible."),
            _("It is counted as a source of each titrated volume."),
            _("The end point is found from the titration curve, so there is no indicator error."),
        ),
    ),
    "storage": UsualSource(
        _("Change during storage"),
        factor("f_storage", _("Storage")),
        (
            _("It is used or measured at once, without storage."),
            _("It is stored no longer than a stability study showed to be safe."),
            _("The result applies to the sample as it was received."),
        ),
    ),
    "constant_mass": UsualSource(
        _("Drying or ignition to constant mass"),
        factor("f_dry", _("Constant mass")),
        (
            _("The limit for constant mass is counted as a source of the weighing."),
            _IN_PRECISION,
            _("The method sets a fixed time of heating, not a constant mass."),
        ),
    ),
    "oven": UsualSource(
        _("Temperature and time of heating"),
        factor("f_oven", _("Heating")),
        (_IN_PRECISION, _TESTED, _EMPIRICAL),
    ),
    "blank": UsualSource(
        _("Reagent blank"),
        factor("f_blank", _("Reagent blank")),
        (
            _("The blank is subtracted, and its uncertainty is counted there."),
            _("Blanks are run with each batch, and are negligible at this level."),
            _("The standards hold the same reagents, so the calibration includes the blank."),
        ),
    ),
    "temperature": UsualSource(
        _("Temperature of the measurement"),
        factor("f_temp", _("Temperature")),
        (
            _("Samples and standards are measured at the same controlled temperature."),
            _IN_PRECISION,
            _TESTED,
            _EMPIRICAL,
        ),
    ),
    "colour": UsualSource(
        _("Development and stability of the colour"),
        factor("f_colour", _("Colour development")),
        (
            _("Standards and samples are developed together, and read after the same time."),
            _IN_PRECISION,
            _("The analyte's own absorbance is measured, with no colour reaction."),
        ),
    ),
    "distillation": UsualSource(
        _("Losses in the distillation"),
        factor("f_distillation", _("Distillation")),
        (
            _("It is counted in the recovery of a standard that went through the whole method."),
            _TESTED,
        ),
    ),
}
