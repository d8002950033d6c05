"""The four papers, entered through the forms from their raw data."""

AVERAGED = "How many determinations does a routine result average?"
WHOLE_METHOD = "The whole method, from sample preparation on"
FLASK_FIELD = "Flask, pipette or burette"
PRINTED = "What does the certificate print?"


def glassware(code, kind, size, tolerance):
    return {"Code": code, "Kind": kind, "Size, mL": size, "Tolerance, ± mL": tolerance}


def balance(figures):
    return {"Code": "B-1", "Name": "Balance", "Certificate number": "C-1"} | figures


def material(code, analyte, value, unit):
    return {
        "Code": code,
        "Name": f"{analyte} material",
        "Analyte": analyte,
        "Certified value": value,
        "Unit": unit,
    }


def read_from_curve(analyst, unit, block):
    analyst.press("Edit rho")
    analyst.add_record(
        "Calibration run", {"Title": "Standards", "Unit of the standards": unit, "Readings": block}
    )


def concentration_only(value, count):
    return {
        "What do you have?": "Only its concentration",
        "Concentration, in the curve's unit": value,
        "How many readings does it average?": count,
    }


def replicates(analyst, unit, column, averaged, scatter=WHOLE_METHOD):
    analyst.press("Edit f_rep")
    analyst.add_record(
        "Replicate run",
        {
            "Title": "Replicates",
            "Unit of the readings": unit,
            "Readings": "\n".join(column.split()),
        },
    )
    analyst.save({AVERAGED: averaged, scatter: True})


def report_with(analyst, fields):
    analyst.press("Coverage, rounding and checks")
    analyst.save(fields)


def enter_nickel(analyst):
    options = {"The calibration standards are": "Made from a weighed", "Unit of the result": "%"}
    analyst.start("Nickel in tungsten trioxide", "Solid sample by digestion and curve", options)
    block = (
        "Ni\tA1\tA2\tA3\n1\t0,054\t0,055\t0,060\n2\t0,107\t0,106\t0,106\n\n"
        "3\t0,158\t0,156\t0,161\n4\t0,215\t0,218\t0,213\n"
    )
    read_from_curve(analyst, "ug/mL", block)
    analyst.enter(concentration_only("1.2", "2"))
    analyst.press("Save and go to the next")

    def flask(code, size, filling):
        item = {
            "Code": code,
            "Kind": "Volumetric flask",
            "Size, mL": size,
            "Standard": "JJG 196",
            "Class": "A",
        }
        analyst.add_record(
            FLASK_FIELD,
            item | {"Standard deviation of filling, mL": filling, "From how many fillings?": "10"},
        )
        analyst.enter(
            {
                "Distribution of the tolerance": "Triangular",
                "Temperature term": "Normal",
                "Temperature range, ± °C": "5",
            }
        )
        analyst.press("Save and go to the next")

    flask("F-100", "100", "0.029")
    analyst.add_record(
        "Balance",
        balance(
            {
                "Expanded uncertainty U": "0.3",
                "Coverage factor k": "2.05",
                "Unit of the figures": "mg",
            }
        ),
    )
    analyst.enter({"Mass": "0.25"})
    analyst.press("Save and go to the next")
    analyst.enter({"Mass": "1", "Balance": "B-1"})
    analyst.press("Save and go to the next")
    analyst.add_record(
        "Reference material", material("Ni-metal", "Ni", "99.99", "%") | {PRINTED: "A purity alone"}
    )
    analyst.press("Save and go to the next")
    flask("F-1000", "1000", "0.025")
    analyst.save({"Value": "1"})
    replicates(
        analyst, "%", "0.047 0.048 0.052 0.048 0.05 0.049 0.046 0.044 0.047 0.045 0.049", "11"
    )
    report_with(analyst, {"Significant digits of U": "1"})


def enter_gold(analyst):
    options = {"The calibration standards are": "A set of reference", "Unit of the result": "ng/g"}
    analyst.start("Gold in geochemical samples", "Solid sample by digestion and curve", options)
    read_from_curve(
        analyst,
        "ng/mL",
        "0\t0.0008\n0.5\t0.0039\n1.5\t0.0131\n5.3\t0.0426\n11.4\t0.0807\n21.5\t0.1645\n50\t0.365\n100\t0.745",
    )
    analyst.save(concentration_only("21.1", "8"))
    analyst.press("Edit V")
    analyst.add_record(
        FLASK_FIELD,
        glassware("T-10", "Graduated tube", "10", "0.012") | {"Or a limit of filling, ± mL": "0.1"},
    )
    analyst.save({"Value": "10", "Temperature range, ± °C": "5"})
    analyst.press("Edit m")
    analyst.add_record(
        "Balance",
        balance({"Maximum permissible error or linearity, ±": "0.1", "Unit of the figures": "g"}),
    )
    analyst.save({"Mass": "10"})
    analyst.press("Edit f_std")
    for entry in [
        "0.5 0.1 16",
        "1.5 0.2 17",
        "5.3 0.7 16",
        "11.4 0.7 19",
        "21.5 1.1 21",
        "50 2 20",
        "100 3 19",
    ]:
        value, s, n = entry.split()
        printed = {PRINTED: "s and n", "U, s or limit, as printed": s, "Number of results n": n}
        analyst.add_record(
            "Reference materials", material(f"RM-{value}", "Au", value, "ng/g") | printed
        )
    analyst.save()
    replicates(analyst, "ng/g", "20.5 21.6 21.5 20.2 22.2 21.8 22.5 19.9 22.5 20.6 19.7 20.4", "12")
    analyst.include("Drift or stability")
    analyst.press("Edit f_instrument")
    spectrometer = {
        "Code": "S-1",
        "Kind": "Spectrometer",
        "Name": "GFAAS",
        "Certificate number": "C-2",
    }
    figures = {
        "Expanded uncertainty U": "0.45",
        "Coverage factor k": "2",
        "Unit of the figures": "%",
        "Degrees of freedom, if printed": "30",
    }
    analyst.add_record("Instrument", spectrometer | figures)
    analyst.save()
    report_with(analyst, {"Round U": "always up"})


def enter_selenium(analyst):
    analyst.start("Selenium in water", "Water read directly", {})
    read_from_curve(
        analyst,
        "µg/L",
        "1 78.3 89.1\n2 175.7 185.9\n4 360.4 366.0\n"
        "8 720.1 714.3\n16 1413.9 1422.5\n20 1743.9 1765.7",
    )
    analyst.save(
        {
            "Responses of the solution": "７２０．１\n717.2\n714.3\n"
            "719.2\n722.2\n710.8\n716.0\n721.9\n709.8\n713.4"
        }
    )
    analyst.press("Edit f_std")
    analyst.add_record(
        "Stock solution",
        material("GSB07", "Se", "100", "µg/mL")
        | {PRINTED: "± limits", "U, s or limit, as printed": "1"},
    )
    analyst.add_record("Pipette 1", glassware("P-2", "One-mark pipette", "2", "0.01"))
    analyst.add_record("Flask 1", glassware("F-100", "Volumetric flask", "100", "0.1"))
    analyst.add_record("Pipette 2", glassware("P-5", "One-mark pipette", "5", "0.015"))
    analyst.add_record("Flask 2", glassware("F-500", "Volumetric flask", "500", "0.25"))
    analyst.save({"Temperature term": "Leave it out"})
    reason = "The sample is read directly, so the curve holds the scatter."
    analyst.leave_out("Precision of the whole method", reason)
    report_with(analyst, {"Coverage": "Student's t"})


def enter_lead(analyst):
    analyst.start(
        "Lead in fine gold", "Solid sample by digestion and curve", {"Unit of the result": "%"}
    )
    analyst.press("Edit rho")
    analyst.choose("Read from a curve", "Value with its own sources")
    analyst.save({"Value": "0.00103", "Unit": "µg/mL"})
    analyst.page.get_by_text("Standard uncertainty", exact=True).click()
    analyst.save({"Standard uncertainty u": "0.0001949", "Degrees of freedom": "8"})
    analyst.press("Edit V")
    analyst.add_record(FLASK_FIELD, glassware("F-50", "Volumetric flask", "50", "0.05"))
    analyst.save()
    analyst.press("Edit m")
    figures = {
        "Maximum permissible error or linearity, ±": "0.15",
        "Repeatability s": "0.1",
        "Unit of the figures": "mg",
    }
    analyst.add_record("Balance", balance(figures))
    analyst.save({"Mass": "0.1", "Weighed by difference": True})
    analyst.press("Edit f_std")
    printed = {
        "U, s or limit, as printed": "0.7",
        "Coverage factor k": "2",
        "This figure is a percentage of the value": True,
    }
    analyst.add_record("Stock solution", material("Pb-stock", "Pb", "1000", "µg/mL") | printed)
    analyst.add_record("Pipette 1", glassware("P-1", "One-mark pipette", "1", "0.007"))
    analyst.add_record("Flask 1", glassware("F-100", "Volumetric flask", "100", "0.1"))
    analyst.enter({"Pipette 2": "P-1", "Flask 2": "F-100"})
    for item in ("Pipette 2", "Flask 2"):
        question = analyst.page.get_by_role("group", name=f"{item} is used already")
        question.get_by_label("Yes").check()
    analyst.save()
    analyst.choose("More", "Add a quantity")
    analyst.save({"Symbol": "f_series", "What it is": "Series of standards"})
    analyst.page.get_by_text("Standard uncertainty", exact=True).click()
    analyst.save({"Standard uncertainty u": "0.42"})
    column = "0.00105 0.00111 0.00096 0.00101 0.00099 0.00106 0.00102 0.00115 0.00094 0.00103"
    replicates(analyst, "µg/mL", column, "10", "The readings, fillings or weighings alone")
    report_with(analyst, {"Significant digits of U": "1"})
