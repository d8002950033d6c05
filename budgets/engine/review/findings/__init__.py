"""What an assessor would ask about. A finding is one function of the review, listed in CHECKS."""

from budgets.engine.result.parts import Finding
from budgets.engine.review.findings import (
    calibration,
    completeness,
    conversions,
    quality_control,
    replicates,
    stated_values,
    validity,
)
from budgets.engine.review.findings.answers import with_answers
from budgets.engine.review.findings.review import Review

__all__ = ["Review", "find"]

CHECKS = (
    completeness.unfinished,
    completeness.unused_quantity,
    *conversions.CHECKS,
    completeness.relative_of_zero,
    calibration.outside_curve,
    calibration.below_quantification_limit,
    calibration.value_differs_from_reading,
    calibration.unlike_responses,
    calibration.lack_of_fit,
    calibration.poor_readback,
    calibration.unequal_scatter,
    calibration.unsuited_weights,
    calibration.weights_from_few_replicates,
    stated_values.outside_certificate,
    stated_values.molar_mass_differs,
    replicates.outlier,
    replicates.outlying_day,
    replicates.zero_scatter,
    replicates.between_groups,
    completeness.zero_uncertainty,
    quality_control.too_optimistic,
    quality_control.recovery_not_corrected,
    quality_control.recovery_twice,
    quality_control.outside_levels,
    quality_control.absolute_on_factor,
    quality_control.few_data,
    quality_control.negative_variance,
    validity.outside_range,
    validity.unusual_k,
    validity.claim_differs,
    validity.few_degrees_of_freedom,
    validity.nonlinear,
    validity.correlated_dof,
    validity.monte_carlo,
    validity.nothing_acceptable,
    completeness.repeatability_twice,
    completeness.precision_and_bias,
)


def find(review: Review) -> list[Finding]:
    """Run every check. Warnings come first, each with the analyst's answer if there is one."""
    found: list[Finding] = []
    for check in CHECKS:
        found += check(review)
    findings = with_answers(found, review.budget.document.answers)
    return sorted(findings, key=lambda finding: finding.severity != "warning")
