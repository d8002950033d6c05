"""The reports' figures, cell by cell and in both languages, against tests/worked_budget.py."""

import re
from datetime import UTC, date, datetime

import lxml.html
import pytest
from django.utils import timezone, translation
from django.utils.translation import gettext as _

from budgets import engine
from budgets.models import Method
from budgets.reports.cover import Change, Cover, Replacement, Signed
from budgets.reports.pdf import render_pdf, report_html
from budgets.reports.presentation import Presentation
from budgets.services.reporting.summary import summary_file
from budgets.services.routine.batches import batch_file
from budgets.templatetags import figures
from tests.drafts import url
from tests.pages import pdf_text, text_of
from tests.signing import answer_warnings, issue
from tests.web.test_exchange import imported
from tests.web.test_samples import stored
from tests.worked_budget import worked_budget

pytestmark = pytest.mark.one_database

LANGUAGES = ["en", "zh-hans"]
STATEMENT = "w = (80.0 ± 2.2) mg/kg, k = 2"
BUDGET = [
    ["ρ", "Digest", "4", "0.0432", "mg/L", "1.1 %", "20.0", "0.864", "62.9 %", "3"],
    ["V", "Made up to", "50", "0.316", "mL", "0.63 %", "1.60", "0.506", "21.6 %", "12.5"],
    ["m1", "Full boat", "12.5", "0.0200", "g", "0.16 %", "−32.0", "−0.640", "20.7 %", "∞"],
    ["m0", "Empty boat", "10", "0.0100", "g", "0.10 %", "32.0", "0.320", "−5.2 %", "∞"],
]


@pytest.fixture(params=LANGUAGES)
def language(request):
    with translation.override(request.param), timezone.override(UTC):
        yield request.param


def html_of(document, **cover):
    made_at = datetime(2026, 3, 9, 16, 30, tzinfo=UTC)
    shown = Presentation(document, engine.evaluate(document))
    return report_html(shown, Cover("Lab", None, [], "MU-7", made_at, [], [], **cover))


class Report:
    def __init__(self, html):
        self.root = lxml.html.document_fromstring(html)
        for block in self.root.iter("div", "br"):
            block.tail = " " + (block.tail or "")
        for raised in self.root.iter("sup"):
            raised.text = "^" + (raised.text or "")
        self.paragraphs = [text_of(paragraph) for paragraph in self.root.iter("p", "h3")]
        self.tables = [
            [[text_of(cell) for cell in row] for row in table.iter("tr")]
            for table in self.root.iter("table")
        ]

    def tables_under(self, *heads):
        """The rows of each table that has exactly these heads, so that none can change places."""
        return [table[1:] for table in self.tables if table[0] == list(heads)]

    def rows(self, *heads):
        [rows] = self.tables_under(*heads)
        return rows

    def paragraph(self, part):
        [paragraph] = [text for text in self.paragraphs if part in text]
        return paragraph

    def figures_beside(self, part):
        return re.findall(r"−?\d+(?:\.\d+)?(?: (?:%|mg/kg|mg/L))?", self.paragraph(part))


def report_of(**changes):
    return Report(html_of(worked_budget(**changes)))


def budget_rows(report):
    heads = [_("Quantity"), _("Value"), "u", _("Unit"), _("Relative u"), _("Sensitivity") + " c"]
    return report.rows(*heads, _("Contribution") + " c·u", _("Share"), "ν")


def test_the_budget_table(language):
    total = ["w", _("Result"), "80", "1.09", "mg/kg", "1.4 %", "", "7.37"]
    assert budget_rows(report_of()) == [*BUDGET, total]


def test_the_pdf_shows_those_cells(language):
    text = pdf_text(render_pdf(html_of(worked_budget()))).replace(" ", "")
    for row in BUDGET:
        assert "".join(row[2:]).replace(" ", "") in text


def test_the_sources_of_a_single_input_stand_in_the_budget_table(language):
    volume = worked_budget()["quantities"][1]
    document = {"format": 1, "measurand": "V", "unit": "mL", "quantities": [volume]}
    assert budget_rows(Report(html_of(document)))[1:3] == [
        ["", "S1", "0.245", "mL", "60.0 %", "∞"],
        ["", "S2", "0.200", "mL", "40.0 %", "2"],
    ]


def test_the_shares(language):
    report = report_of()
    shares = [[f"{row[0]} {row[1]}", "", row[8]] for row in BUDGET]
    assert report.tables.count(shares) == 2
    lengths = report.root.xpath("//table[@class='bars']//rect/@width")
    assert lengths == ["100.0", "34.3", "32.9", "8.2"] * 2


def test_the_smallest_of_many_shares_are_added_up(language):
    # Eleven inputs with u² = 9, and two with 1 and 0.25: 1.25 / 100.25.
    quantities = [
        {"symbol": f"x{n}", "value": 1, "sources": [{"kind": "standard", "u": u}]}
        for n, u in enumerate([3] * 11 + [1, 0.5])
    ]
    equation = "y = " + " + ".join(quantity["symbol"] for quantity in quantities)
    document = {"format": 1, "measurand": "y", "equations": [equation], "quantities": quantities}
    last_rows = [table[-1] for table in Report(html_of(document)).tables]
    assert [_("%s others") % 2, "", "1.2 %"] in last_rows


def test_the_symbols_and_their_units(language):
    rows = report_of().rows(_("Symbol"), _("Quantity"), _("Unit"))
    assert [(row[0], row[2]) for row in rows] == [
        ("w", "mg/kg"),
        *((row[0], row[4]) for row in BUDGET),
        ("m", "g"),
    ]


def component_tables(report):
    heads = [_("Source"), _("Evaluation"), _("Type"), _("Distribution"), _("Divisor"), "ν"]
    return report.tables_under(*heads)


def test_the_components(language):
    report = report_of()
    for symbol, label, value, _u, unit, *_rest in BUDGET:
        assert f"{symbol} = {value} {unit} · {label}" in report.paragraphs
    assert report.paragraph("(y − a)").endswith("= (8.1 − 0.1) / 2 = 4 mg/L")
    rho, volume, full, empty = component_tables(report)
    assert [(row[1].rpartition(" = ")[2], *row[2:]) for row in rho] == [
        ("0.0265 mg/L", "A", _("normal"), "1", "3"),
        ("0.0342 mg/L", "A", _("normal"), "1", "3"),
        ("0.0432 mg/L", "3"),
    ]
    assert rho[1][1].startswith(_("Responses: %s") % "8, 8.2")
    observations = _("Observations: %s") % "49.8, 50, 55, 50.2 mL"
    excluded = _("Excluded: %(value)s (%(reason)s)") % {"value": 55, "reason": "Spilt"}
    fillings = f"{observations} {excluded} u = s / √m = 0.2 / √1 = 0.2 mL"
    assert volume == [
        ["S1", "u = a / √6 = 0.6 / √6 = 0.245 mL", "B", _("triangular"), "2.449", "∞"],
        ["S2", fillings, "A", _("normal"), "1", "2"],
        [_("Combined"), "u = √(0.245^2 + 0.2^2) = 0.316 mL", "12.5"],
    ]
    assert full == [["S3", "u = U / k = 0.05 / 2.5 = 0.02 g", "B", _("normal"), "2.5", "∞"]]
    assert empty == [["S4", "u = 0.01 g", "B", _("normal"), "1", "∞"]]


def test_the_raw_data_of_other_sources(language):
    document = worked_budget()
    document["quantities"][1]["sources"] = [
        {"kind": "replicates", "groups": [[21, 23], [41, 44]], "averaged": 1, "unit": "µL"},
        {
            "kind": "crm_bias",
            "materials": [{"certified": 51, "U": 0.4, "k": 2, "mean": 52, "s": 0.3, "n": 6}],
        },
        {"kind": "proficiency", "rounds": [{"assigned": 48, "result": 49, "u_assigned": 0.7}]},
        {"kind": "recovery", "recoveries": [0.97, 0.99, 1.02], "u_spike": 0.01},
    ]
    cells = [row[1] for row in component_tables(Report(html_of(document)))[1]]
    assert cells[0].startswith(_("Groups: %s") % "21, 23; 41, 44 µL")
    for part in (_("certified %s") % 51, "U = 0.4", "k = 2", _("mean %s") % 52, "s = 0.3", "n = 6"):
        assert part in cells[1]
    assert cells[2].startswith(f"{_('assigned %s') % 48}, {_('our result %s') % 49}")
    assert cells[3].startswith(_("Recoveries: %s") % "0.97, 0.99, 1.02")


def test_the_curve(language):
    report = report_of()
    line = "y = 0.1 + 2 x; u(a) = 0.101, u(b) = 0.0306, s = 0.0966, ν = 3, r = 0.99965"
    assert report.paragraph("u(a)").endswith(line)
    assert report.rows("x (mg/L)", _("Response"), _("Residual"), _("Back-calculated")) == [
        ["1", "2.12", "0.020", "1.01"],
        ["2", "4.02", "−0.080", "1.96"],
        ["3", "6.22", "0.12", "3.06"],
        ["4", "8.02", "−0.080", "3.96"],
        ["5", "10.12", "0.020", "5.01"],
    ]
    # With t(0.99, 3) = 4.541: 4.541 (s / 2) √2.1, and twice that. With t(0.995, 3) = 5.841, the
    # last solves x = 3 × 5.841 (s / 2) √(1.2 + (x − 3)² / 10).
    assert report.figures_beside("DIN 32645") == ["32645", "0.01", "0.318", "0.636", "1.06 mg/L"]


def test_a_curves_own_uncertainties_and_excluded_points(language):
    document = worked_budget()
    document["curves"][0] |= {
        "u_x": [0.01, 0.02, 0.03, 0.04, 0.05],
        "u_y": [0.11, 0.12, 0.13, 0.14, 0.15],
        "excluded": [{"index": 2, "reason": "Bubble"}],
    }
    document["quantities"][0]["reading"]["u_response"] = 0.1
    report = Report(html_of(document))
    rows = report.rows(
        "x (mg/L)", _("Response"), "u(x)", "u(y)", _("Residual"), _("Back-calculated")
    )
    assert rows[3][:4] == ["4", "8.02", "0.04", "0.14"]
    assert report.figures_beside("Bubble") == ["3", "6.22"]


def test_intermediates_and_correlations(language):
    report = report_of()
    heads = [_("Intermediate result"), _("Value"), "u", _("Unit"), _("Relative u"), "ν"]
    assert report.rows(*heads) == [["m", "2.5", "0.0134", "g", "0.54 %", "∞"]]
    assert "r(m1, m0) = 0.800" in report.paragraph("r(m1")
    opposed = report_of(correlations=[{"between": ["m1", "m0"], "r": -0.35}])
    assert "r(m1, m0) = −0.350" in opposed.paragraph("r(m1")


def test_the_combined_result(language):
    report = report_of(range={"lower": 30, "upper": 95})
    assert report.paragraphs.count(STATEMENT) == 2
    assert [_("Range"), "[30, 95] mg/kg"] in report.tables[0]
    assert report.paragraph("uc = √").endswith("= 1.09 mg/kg")
    assert report.paragraph("νeff").endswith("= 7.37")
    assert report.paragraph("U = k") == "U = k × uc = 2 × 1.089 = 2.18 mg/kg; Urel = 2.7 %"
    # Student's t covers 91.4 % within ± 2 at ν = 7, and 91.9 % at ν = 8.
    assert report.figures_beside(_("Relative expanded uncertainty")) == ["2.7 %", "92 %"]
    assert report.figures_beside("91.6") == ["91.6 %"]
    [closing] = [text for text in report.paragraphs if "7.37" in text and "νeff" not in text]
    assert "92 %" in closing
    # Raising each input by its u changes w by 0.86410, 0.50596, −0.63492 and 0.32129.
    assert report.figures_beside("Kragten") == ["1.087 mg/kg", "1.089 mg/kg"]


def test_the_decision(language):
    report = report_of(specification={"lower": 60, "upper": 82.576, "rule": "guarded"})
    # The upper limit is t(0.975, 7) = 2.3646 times u away.
    decision = report.paragraph("ILAC G8")
    assert f" {_('pass')} ·" in decision
    assert re.search(r"\[60, 82.576\] mg/kg.*\[62.179, 80.397\].*97.5 %", decision)


def test_the_simulation(language):
    # y = x² with x rectangular on [0, 2]: P(y < q) = √q / 2, so the mean is 4/3 and u = √(64/45).
    source = {"kind": "limits", "half_width": 1, "distribution": "rectangular"}
    document = {
        "format": 1,
        "measurand": "y",
        "equations": ["y = x^2"],
        "quantities": [{"symbol": "x", "value": 1, "sources": [source]}],
        "monte_carlo": {"trials": 200_000},
    }
    report = Report(html_of(document))
    [table] = [table for table in report.tables if table[0][1:] == [_("Lower end"), _("Upper end")]]
    ends = {
        row[0]: [float(end.replace("−", "-").replace("×10^", "e")) for end in row[1:]]
        for row in table[1:]
    }
    assert ends[_("First order, with Student's t")] == [-1.263, 3.263]  # 1 ± 1.96 × 2 / √3
    assert ends[_("Monte Carlo, symmetric")] == pytest.approx([0.0025, 3.8025], abs=0.02)
    assert ends[_("Monte Carlo, shortest")] == pytest.approx([0, 3.61], abs=0.02)
    mean, u = map(float, report.figures_beside("JCGM 101")[3:5])
    assert (mean, u) == pytest.approx((1.333, 1.193), abs=0.015)


def test_the_range(language):
    # At the top standard, u² = (20 (s / 2) √1.1)² + 1.25² × 0.44032.
    [table] = [table for table in report_of().tables if table[0][0] == "w (mg/kg)"]
    assert [(row[0], row[-1]) for row in table] == [
        ("w (mg/kg)", "100"),
        ("U (mg/kg)", "2.6"),
        ("Urel", "2.6 %"),
    ]


def test_the_comparisons(language):
    performance = {
        "controls": [{"observations": [78, 80, 82, 79, 81]}],  # s = √2.5
        "rounds": [{"label": "R", "assigned": 82, "result": 80, "u_assigned": 0.5}],
        "top_down": [{"value": 80, "U": 3}],
    }
    report = report_of(performance=performance, claimed={"U": 3, "relative_u": 0.014})
    heads = [_("Compared with"), _("Level") + " (mg/kg)", _("Found"), _("This budget"), _("Ratio")]
    assert [row[1:] for row in report.rows(*heads)] == [
        ["80", "U = 3.0", "U = 2.2", "1.4"],
        ["80", "s = 1.6", "u = 1.1", "1.5"],
        ["80", "2σ = 13", "U = 2.2", "6.1"],  # σ = 0.02 × (8×10⁻⁵)^0.8495 = 6.62 mg/kg
    ]
    heads = [_("Proficiency round"), _("Assigned value"), "u", _("Our result"), "u", "ζ"]
    assert report.rows(*heads) == [["R", "82", "0.50", "80", "1.1", "−1.7"]]  # −2 / √1.437
    claims = report.rows(_("Figure"), _("Claimed"), _("Computed here"), _("Verdict"))
    assert [row[1:] for row in claims] == [
        ["1.4 %", "1.36 %", _("agrees within 10 per cent")],
        ["3 mg/kg", "2.18 mg/kg", _("differs")],
    ]


def test_the_changes_from_the_last_revision(language):
    change = Change("V", "", ["New flask"], 0.45, 0.316, 2.2347)
    replaces = Replacement("MU-6", "w = (80.0 ± 2.4) mg/kg", 2.4126, "mg/kg", [change])
    report = Report(html_of(worked_budget(), replaces=replaces))
    assert report.figures_beside("2.413")[-2:] == ["2.413 mg/kg", "2.179 mg/kg"]
    heads = [_("Input"), _("What changed"), _("u before"), _("u after")]
    assert report.rows(*heads, _("U with this change alone")) == [
        ["V", "New flask", "0.450", "0.316", "2.235"]
    ]


def test_the_traceability(language):
    heads = [_("Record"), _("Description"), _("Certificate"), _("Issuer"), _("Date")]
    assert report_of().rows(*heads, _("Valid until")) == [
        ["F-50", "50 mL", "C-1041", "NIM", "2025-02-03", "2028-02-02"],
        ["B-2", "200 g", "–", "PTB", "2025-06-07", "–"],
        ["GBW-7", "1000 mg/L", "C-77", "–", "–", "–"],
    ]


def signature_rows(report):
    return report.rows("", _("Name of the signatory"), _("Signed electronically at"))


def test_the_signatures(language):
    signatures = [
        Signed("approved", "王芳", datetime(2026, 3, 9, 16, 30, 5, tzinfo=UTC)),
        Signed("prepared", "Ann Lee", datetime(2026, 3, 2, 9, 15, 40, tzinfo=UTC)),
    ]
    cover = {"is_approved": True, "review_by": date(2027, 4, 1), "content_hash": "ab12" * 16}
    report = Report(html_of(worked_budget(), signatures=signatures, **cover))
    assert signature_rows(report) == [
        [_("Prepared by"), "Ann Lee", "2026-03-02 09:15:40 +0000"],
        [_("Reviewed by"), _("Not signed")],
        [_("Approved by"), "王芳", "2026-03-09 16:30:05 +0000"],
    ]
    assert [_("Report number"), "MU-7"] in report.tables[0]
    assert [_("Date of issue"), "2026-03-09"] in report.tables[0]
    assert "2027-04-01" in report.paragraph("2027")
    assert report.paragraph("SHA-256").endswith("ab12" * 16)


@pytest.fixture
def revision(web, analyst, user_with, quick_reports):
    budget = imported(web, worked_budget(corrected_for_recovery=False))
    budget.method = Method.objects.create(name="M-1", analyte="Pb", matrix="PE")
    budget.save()
    answer_warnings(budget, analyst)
    return issue(budget, user_with)


def test_an_issued_report_has_those_figures_and_its_own_signers(revision, language):
    report = Report(bytes(revision.edition(language).pdf).decode())
    assert [row[2:] for row in budget_rows(report)[:4]] == [row[2:] for row in BUDGET]
    assert [row[:2] for row in signature_rows(report)] == [
        [_("Prepared by"), "analyst"],
        [_("Reviewed by"), "reviewer"],
        [_("Approved by"), "approver"],
    ]


def test_the_methods_summary(revision, language):
    report = Report(summary_file(revision.budget.method, "pdf").content.decode())
    heads = [_("Analyte"), _("Matrix"), _("Level"), "U", _("Unit"), "k", _("Relative U")]
    [row] = report.rows(*heads, _("Largest contribution"), _("Number"))
    assert row[:8] == ["Pb", "PE", "80.0", "2.2", "mg/kg", "2", "2.7 %", "ρ Digest, 62.9 %"]
    assert row[8].startswith(revision.report_number)


@pytest.mark.parametrize("language", LANGUAGES)
def test_the_samples_sheet(web, revision, language):
    # B is at the middle of the curve: u² = (20 (s / 2) √0.7)² + 0.75² × 0.44032, so U = 1.898.
    text = "Sample\tAbs 1\tAbs 2\tV (mL)\nA\t8.0\t8.2\t50\nB\t6.0\t6.2\t50\nC\t30\t31\t50"
    limits = {"lower": "60", "upper": "82.576", "rule": "guarded"}
    batch = stored(web, url("budget-samples", revision.budget), text=text, **limits)
    with translation.override(language):
        report = Report(batch_file(batch, "pdf").content.decode())
        heads = [_("Sample name"), _("Result") + " ± U (mg/kg)", "k", _("Verdict")]
        a, b, c = report.rows(*heads, _("Probability of conformity"), _("Inputs"))
        assert a == ["A", "80.0 ± 2.2", "2.00", _("pass"), "97.5 %", "y(ρ) = 8, 8.2; V = 50 mL"]
        assert b == ["B", "60.0 ± 1.9", "2.00", _("fail"), "50.0 %", "y(ρ) = 6, 6.2; V = 50 mL"]
        assert c[:5] == ["C", "> 100", "", _("fail"), "–"]
        assert [_("Specification"), "≥ 60 mg/kg, ≤ 82.576 mg/kg"] in report.tables[0]
        assert [_("Taken from the budget"), "m1 = 12.5 g; m0 = 10 g"] in report.tables[0]


@pytest.mark.parametrize(
    ("shown", "arguments", "text"),
    [
        (figures.value, (1522248.337, 938), "1522248"),
        (figures.value, (0.10213456, 0.00012), "0.102135"),
        (figures.value, (-50.123456, 0.014), "−50.12346"),
        (figures.figure, (2.5e-8,), "2.50×10<sup>−8</sup>"),
        (figures.figure, (0.0,), "0"),
        (figures.given, (1.23456789,), "1.23456789"),
        (figures.dof, (9999,), "9999"),
        (figures.dof, (12000,), "> 9999"),
        (figures.share, (0.0004,), "< 0.1 %"),
        (figures.share, (0.004,), "0.4 %"),
        (figures.probability, (0.9996,), "> 99.9 %"),
        (figures.probability, (0.998,), "99.8 %"),
        (figures.probability, (0.0,), "< 0.1 %"),
    ],
)
def test_figures_at_the_edges(shown, arguments, text):
    assert shown(*arguments).replace("\xa0", " ") == text
