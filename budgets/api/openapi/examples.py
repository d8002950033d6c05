"""Examples for the OpenAPI description. The tests send each request, and compare the answers."""

from typing import Any

_DOCUMENT = {
    "format": 1,
    "title": "Concentration of a weighed solution",
    "measurand": "c",
    "unit": "mg/L",
    "equations": ["c = m / V"],
    "quantities": [
        {"symbol": "m", "value": 100, "unit": "mg", "sources": [{"kind": "standard", "u": 0.3}]},
        {"symbol": "V", "value": 100, "unit": "mL", "sources": [{"kind": "standard", "u": 0.4}]},
    ],
}
_POINTS = {"x": [1, 2, 3, 4], "y": [0.054, 0.107, 0.161, 0.214]}
_READ = [{"id": "A", "values": {"m": 0.2512}, "responses": {"rho": [0.0702, 0.0711]}}]
_VALUE = {"analyte": "Ni", "value": 1000, "unit": "µg/mL", "spread": 4, "k": 2}

# By operation, then by the example's name.
REQUESTS: dict[str, dict[str, Any]] = {
    "evaluate": {"A solution": _DOCUMENT},
    "methods_create": {
        "A method": {"name": "Lead in soil", "analyte": "Pb", "technique": "ICP-MS"},
    },
    "methods_partial_update": {"Retiring it": {"retired": True}},
    "instruments_create": {
        "A balance": {"code": "B-02", "kind": "balance", "name": "Balance", "readability_mg": 0.1},
    },
    "glassware_create": {
        "A flask": {"code": "F-012", "kind": "flask", "nominal_ml": 100, "tolerance_ml": 0.1},
    },
    "certificates_create": {
        "Of an instrument": {
            "instrument": 1,
            "number": "C-118",
            "issued_on": "2025-06-03",
            "expanded_u": 0.3,
            "k": 2,
            "unit": "mg",
        },
    },
    "reference_materials_create": {
        "A stock": {"code": "Ni-1000", "name": "Nickel stock", "lot": "25-06", "values": [_VALUE]},
    },
    "certified_values_create": {"Another analyte": _VALUE | {"material": 1, "analyte": "Co"}},
    "runs_create": {
        "A calibration": {
            "kind": "calibration",
            "title": "Nickel standards",
            "unit": "µg/mL",
            "readings": [{"x": x, "value": y} for x, y in zip(*_POINTS.values(), strict=True)],
        },
        "Replicates": {
            "kind": "replicates",
            "title": "Three determinations",
            "unit": "%",
            "readings": [{"value": 0.047}, {"value": 0.048}, {"value": 0.052}],
        },
    },
    "budgets_create": {
        "From a document": {"document": _DOCUMENT, "external_id": "SOLUTION-1"},
        "From a template": {"template": "solid", "title": "Lead in soil", "options": ["blank"]},
    },
    "budgets_partial_update": {
        "The LIMS's id": {"external_id": "NI-WO3"},
        "A specification": {"settings": {"specification": {"upper": 0.06, "rule": "guarded"}}},
    },
    "budgets_evaluate": {
        "Readings": {"samples": _READ},
        "With the day's curve": {"samples": _READ, "curves": [_POINTS]},
        "A final result": {
            "samples": [{"id": "B", "result": 520, "unit": "mg/kg"}],
            "specification": {"upper": 0.06, "rule": "guarded"},
        },
    },
    "batches_create": {"A day": {"budget": 1, "title": "3 June", "samples": _READ}},
}
ONE_SAMPLE = {
    "id": "A",
    "status": "ok",
    "message": "",
    "value": 0.0517867,
    "u": 0.00195503,
    "dof": 13.3512,
    "k": 2.0,
    "U": 0.00391006,
    "reported": {"value": "0.052", "U": "0.004", "text": "0.052 ± 0.004"},
    "decision": None,
}
ERROR = {"errors": [{"where": "quantities[2].sources[0].k", "message": "This is required."}]}
