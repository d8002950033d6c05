"""How often the 95 % interval holds the truth: `python -m tests.benchmarks.coverage`.

Exits with 1 if a design that raises no finding falls outside 94 to 96 %.
"""

import sys

from tests.engine.simulated import DESIGNS, FITS, SAMPLES, Design, errors_over_expanded

CALIBRATIONS = 8000
REPLICATES = (2, 3, 5, 10, 20)
REPLICATES_WITHOUT_A_FINDING = 20


def main():
    estimated = [Design(fit, "1/s2", count) for fit in FITS for count in REPLICATES]
    # With many readings of the sample, nearly all of u is the curve's.
    curve_alone = [Design("blank", "none", readings=100)]
    curve_alone += [Design("line", "1/s2", count, readings=100) for count in REPLICATES]
    print(f"Coverage in % of {CALIBRATIONS} calibrations, for samples at x = {SAMPLES}")
    missed = False
    for seed, design in enumerate(DESIGNS + estimated + curve_alone):
        covered = 100 * (errors_over_expanded(design, CALIBRATIONS, seed) <= 1).mean(axis=0)
        if design.weighting == "1/s2" and design.replicates < REPLICATES_WITHOUT_A_FINDING:
            verdict = "raises a finding"
        else:
            verdict = "met" if all(94 <= share <= 96 for share in covered) else "MISSED"
        missed |= verdict == "MISSED"
        figures = " ".join(f"{share:.1f}" for share in covered)
        print(f"  {design!s:56} {figures:15} [{verdict}]", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
