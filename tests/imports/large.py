"""Files at and past the limits, for the tests and the benchmark."""

import io
import zipfile

from tests.imports.exports import workbook


def with_sheet(edit):
    """A workbook of one sample, with its sheet's XML rewritten."""
    content = io.BytesIO()
    source = zipfile.ZipFile(io.BytesIO(workbook({"S": [["Sample", "Conc"], ["A", 1.5]]})))
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target:
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, edit(part) if name.endswith("sheet1.xml") else part)
    return content.getvalue()


def _with_rows(rows):
    return with_sheet(
        lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>").replace(
            b"A1:B2", b"A1:XFD1048576"
        )
    )


def million_empty_rows():
    row = b'<row r="%d"><c r="A%d" s="0"/></row>'
    return _with_rows(b"".join(row % (number, number) for number in range(3, 1_048_577)))


TOO_LARGE = {
    "20 MB": lambda: b"1,2\n" * 5_000_001,
    "200 MB, unpacked": lambda: _with_rows(b" " * 200_000_001),
    "2 million cells, CSV": lambda: (b"1," * 99 + b"1\n") * 20_001,
    "2 million cells, XLSX": lambda: _with_rows(
        (b"<row>" + b"<c><v>1</v></c>" * 100 + b"</row>") * 20_001
    ),
}
