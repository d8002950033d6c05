"""Small made-up files in each layout. Responses follow simple lines, to be checked by hand."""

import io
from datetime import datetime

import openpyxl

from budgets.imports.choices import FileChoices
from budgets.imports.understanding import read_file


def workbook(sheets, edit=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def read(content, **choices):
    return read_file(
        content.encode() if isinstance(content, str) else content, FileChoices(**choices)
    )


def table(content, fields, **choices):
    """The named fields of each row of a file that must be read without a question."""
    understood = read(content, **choices)
    assert understood.settled, (understood.errors, understood.questions)
    return [tuple(getattr(row, name) for name in fields.split()) for row in understood.rows]


def refusal(content, **choices):
    understood = read(content, **choices)
    assert not understood.rows
    return " ".join(map(str, understood.errors))


VARIAN = """\
Solution Label,Type,Element,Flags,Soln Conc,Units,Corr Con,Units,Int,Date,DF,NumReps,Replicates,,,
Zero,Blk,Cu 324.754,,0,mg/L,0,mg/L,10.5,25/03/2024,1,2,10,,11,
Low,Std,Cu 324.754,,2,mg/L,2,mg/L,210.5,25/03/2024,1,2,209,,212,
High,Std,Cu 324.754,,4,mg/L,4,mg/L,410.5,25/03/2024,1,2,408,,413,
Pond,Samp,Cu 324.754,,1.25,mg/L,12500,ug/L,135.5,25/03/2024,10,2,135,,136,
Drain,Samp,Cu 324.754,x,-,mg/L,-,mg/L,9000.5,25/03/2024,1,2,9000,x,9001,x
Zero,Blk,Cu 324.754,,0,mg/L,0,mg/L,12.5,26/03/2024,1,2,12,,13,
High,Std,Cu 324.754,,4,mg/L,4,mg/L,420.5,26/03/2024,1,2,420,,421,
Mid,LCS,Cu 324.754,uv,-0.01,mg/L,-0.01,mg/L,11.5,26/03/2024,1,2,11,u,12,u
"""

WINLAB = """\
Analyte Name,Sample ID,Reported Conc (Calib),Conc (Calib),Int (Corr),Int (Corr)1,Int (Corr)2
Ni 231.604,Zero,[0.00],,55.5,55,56
Ni 231.604,Low,[0.5],,500,499,501
Ni 231.604,High,[2],,2000,1998,2002
Ni 231.604,0071,0.73,0.7315,731.5,731,732
"""

ICP_EXPERT = """\
Rack:Tube,Solution Label,Sr Ax 407.771 nm c/s,Sr R 407.771 nm c/s,Sr R 407.771 nm ppm
1:1,Blank,20.5,4.5,0.00
1:2,Brine,8020.5,904.5,1.80
1:3,Skipped,,,
"""

QTEGRA = """\
;;Raw.Average;Raw.Average;ISCorrectedIntensity.Average;ExtCal.Average;ExtCal.Average;\
ExtCal.StandardConcentration
;;0;0;0;0;0;0
;;59Co (KED);115In (KED);59Co (KED);59Co (KED);115In (KED);59Co (KED)
;;Y (cps);Y (cps);Y (cps);Y (ppb);Y (%);Y (ppb)
1;Blank;21;5000;20;0;100;
2;1 ppb;111;5010;120;0.9259259;100.2;1
3;2 ppb;232;4990;240;2.0370370;99.8;2
4;Well;170;4900;182;1.5;98;
5;Blank;26;4950;25.4;0.05;99;
"""

HORIBA = """\
,,,ICP Short Report (lines),,,,,,
Sample:,Tank 4,Method:,Salts,Measured:,04.11.2024  09:10,,,,
LineName,,Net_Intensity,Cc,SD,RSD,,,,
Li 670.784,,"2,100,300.500 ",,,52.125 ,0.40 ,,mg/l,0.77
Rb 780.023,,"1,200.000 ",,,0.004 ,0.01 ,<,mg/l,250.00
Sample:,QC 5,Method:,Salts,Measured:,04.11.2024  09:14,,,,
LineName,,Net_Intensity,Cc,SD,RSD,,,,
Li 670.784,,310.250 ,,,-0.002,0.00 ,X,mg/l,9.00
Print Date: 05-11-2024,,,,,Page 1 of 1,,,,
"""

METHOD_BLOCKS = """\
Analytiker,,,,
Methoden,"Ag,Ag",,,
Methode: Ag niedrig (Flamme),,,,
E-1,OVER,,mg/L,1.1
E-2,0.75,,mg/L,2.2
Methode: Ag hoch (Flamme),,,,
E-1,14,,mg/L,0.9
"""


def _shimadzu_line(kind, name, concentration, intensities, flag=""):
    fields = dict.fromkeys(range(1, 45), "")
    fields |= {1: "Water", 2: kind, 3: name, 4: "3/25/2024 1:05:00 PM", 7: "Zn", 9: "213.856"}
    fields |= {11: "ppm", 22: concentration, 26: flag, 42: sum(intensities) / 2, 43: 0.1, 44: 1.5}
    fields |= dict(enumerate(intensities, 32))
    return "\t".join(map(str, fields.values())) + "\r\n"


SHIMADZU = (
    _shimadzu_line("CAL1", "Blank", "", [0.25, 0.75])
    + _shimadzu_line("CAL2", "500 ppb", "", [5.25, 5.75])
    + _shimadzu_line("UNK", "2-24-001", "-0.0250", [0.125, 0.375], " L")
)


def masshunter():
    day = datetime(2024, 3, 5, 9, 30)
    channels = ["75 -> 91  As  [ O2 ] ", None, None, "103  Rh ( ISTD )  [ O2 ] "]
    headings = ["Conc. [ ug/l ]", "Meas. Conc. [ ug/l ]", "CPS", "CPS"]
    rows = [
        [],
        [None, "Sample", None, None, None, None, *channels],
        [None, "Rjct", "Acq. Date-Time", "Type", "Sample Name", "Total Dil.", *headings],
        [None, True, day, "CalStd", "1 ppb", 1, 9.0, 9.0, 999, 7000],
        [None, False, day, "CalStd", "1 ppb", 1, 0.926, 0.926, 1200.25, 7000],
        [None, False, day, "CalBlk", "Zero", 1, 0, 0, 200.25, 7000],
        [None, False, day, "CalStd", "2 ppb", 1, 2.037, 2.037, 2400.25, 7000],
        [None, False, day, "Sample", 7, 50, 75.0, 1.5, 1820.25, 7000],
        [None, False, day, "CCB", "Rinse", 1, "<0.000", "<0.000", 150.25, 7000],
    ]
    return workbook({"Sheet1": rows, "ValueList_Helper": [["Bkgnd"], ["CalStd"]]})


def syngistix(names=("Corrected Intensities ", "Conc. in Calib Units"), curves=True):
    """Vanadium on y = 10 + 90x, which is the line through (0, 0), (1, 120) and (2, 180)."""

    def sheet(unit, blank, low, high, again, sample, boron):
        header = [" ", "Sample Id", "Acquisition Time", f"V 292.402\n({unit})"]
        time = "2024/03/05 09:30:00"
        return [
            header,
            [1, "Blank", time, blank],
            [2, "Std 1", time, low],
            [3, "Std 2", time, high],
            [4, "Calibration Curves", time],
            [*header[:3], f"B 249.677\n({unit})", header[3]],
            [5, "Std 1", time, None, again],
            [6, "Ore", time, boron, sample],
        ]

    sheets = {
        names[0]: sheet("cps", 33.5, 120, 180, 109, 145.9, 61.5),
        names[1]: sheet("mg/L", 0, 1, 2, 1.1, 1.51, 0.25),
    }
    if curves:
        sheets["Calibration Curves"] = [
            [None, "V 292.402", "y = 90,0000x + 10,0000"],
            [None, "Sample Id", "Corrected Intensity", "Entered Conc."],
            [None, "Blank", 0, 0],
            [None, "Std 1", 120, 1],
            [None, "Std 2", 180, 2],
        ]
    return workbook(sheets)


def pg():
    rows = [
        [None, "Ba455.403-A", "Ti334.941-R"],
        [None, "ppm", "ppm"],
        ["Slag 2 3/25/2024 9:01:00"],
        ["1", "0.410", "-0.020"],
        ["2", "0.430", "-0.010"],
        ["χ", "0.420", "-0.015"],
        ["σ", "0.014", "0.007"],
        ["RSD%", "3.367", "47.140"],
        [],
        ["InstrumentCode: 1"],
    ]
    return workbook({"Result": rows})
