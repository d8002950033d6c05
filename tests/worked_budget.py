"""A budget worked out by hand, in which no two columns hold the same figures.

w = rho · V / m, with m = m1 − m0.

The curve   y = 0.1 + 2x, with residuals 0.02 × (1, −4, 6, −4, 1) at x = 1 … 5, so Sxx = 10.
            s = √(0.028 / 3) = 0.096609; u(b) = s / √10 = 0.030551; u(a) = s √1.1 = 0.10132
rho = 4     from the mean response 8.1. The fit gives (s / 2) √(1/5 + 1/10) = 0.026458, and the two
            readings (s / 2) / √2 = 0.034157. Together u = 0.043205, with ν = 3.
V = 50      0.6 / √6 = 0.24495, and s = 0.2 with ν = 2. u = √0.1 = 0.31623; ν = 0.01 / 0.0008 = 12.5
m = 2.5     u = √(0.02² + 0.01² − 2 × 0.8 × 0.02 × 0.01) = 0.013416
w = 80      c = 20, 1.6, −32, 32, so c·u = 0.86410, 0.50596, −0.64, 0.32.
            The covariance adds −0.8 × 0.64 × 0.32 = −0.16384 to the share of each mass.
            u² = 0.746667 + 0.256 + 0.24576 − 0.06144 = 1.186987; u = 1.08949; U = 2.17898
            ν = 1.186987² / (0.746667² / 3 + 0.1024² / 2) = 7.3736
"""

FLASK = {
    "record": "F-50",
    "description": "50 mL",
    "certificate": "C-1041",
    "issuer": "NIM",
    "date": "2025-02-03",
    "valid_until": "2028-02-02",
}
STANDARD = {"record": "GBW-7", "description": "1000 mg/L", "certificate": "C-77"}
BALANCE = {"record": "B-2", "description": "200 g", "issuer": "PTB", "date": "2025-06-07"}


def worked_budget(**changes):
    tolerance = {"kind": "limits", "half_width": 0.6, "distribution": "triangular"}
    fillings = {"kind": "replicates", "observations": [49.8, 50, 55, 50.2], "averaged": 1}
    fillings["excluded"] = [{"index": 2, "reason": "Spilt"}]
    certificate = {"kind": "expanded", "U": 0.05, "k": 2.5, "evidence": [BALANCE]}
    return {
        "format": 1,
        "title": "Pb-1",
        "measurand": "w",
        "unit": "mg/kg",
        "equations": ["w = rho * V / m", "m = m1 - m0"],
        "curves": [
            {
                "name": "Pb",
                "unit": "mg/L",
                "x": [1, 2, 3, 4, 5],
                "y": [2.12, 4.02, 6.22, 8.02, 10.12],
                "evidence": [STANDARD],
            }
        ],
        "quantities": [
            {
                "symbol": "rho",
                "label": "Digest",
                "unit": "mg/L",
                "reading": {"curve": "Pb", "responses": [8.0, 8.2]},
            },
            {
                "symbol": "V",
                "label": "Made up to",
                "value": 50,
                "unit": "mL",
                "sources": [
                    tolerance | {"label": "S1", "evidence": [FLASK]},
                    fillings | {"label": "S2"},
                ],
            },
            {
                "symbol": "m1",
                "label": "Full boat",
                "value": 12.5,
                "unit": "g",
                "sources": [certificate | {"label": "S3"}],
            },
            {
                "symbol": "m0",
                "label": "Empty boat",
                "value": 10,
                "unit": "g",
                "sources": [{"kind": "standard", "u": 0.01, "label": "S4"}],
            },
        ],
        "correlations": [{"between": ["m1", "m0"], "r": 0.8}],
    } | changes
