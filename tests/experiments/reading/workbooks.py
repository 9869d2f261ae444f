"""Workbooks made in memory, and changed part by part."""

import csv
import io
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from string import ascii_uppercase

import openpyxl

FIRST_SHEET = "xl/worksheets/sheet1.xml"
Rows = Sequence[Sequence[object]]


def workbook(formats: dict[str, str] | None = None, **sheets: Rows) -> bytes:
    """`formats` are those of cells of the first sheet."""
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    for cell, code in (formats or {}).items():
        book.worksheets[0][cell].number_format = code
    book.save(file)
    return file.getvalue()


def changed(data: bytes, change: Callable[[bytes], bytes], part: str = FIRST_SHEET) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            content = change(old.read(name)) if name == part else old.read(name)
            new.writestr(name, content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def from_csv(text: str) -> bytes:
    """With numbers and times stored as such, as a spreadsheet does on opening a table."""

    def typed(cell: str) -> object:
        for convert in (float, datetime.fromisoformat):
            with suppress(ValueError):
                return convert(cell)
        return cell or None

    return workbook(Sheet=[list(map(typed, row)) for row in csv.reader(text.splitlines())])


def save_as_workbooks(folder: Path) -> Path:
    for path in list(folder.rglob("*.csv")):
        path.with_suffix(".xlsx").write_bytes(from_csv(path.read_text()))
        path.with_name(f"~${path.stem}.xlsx").write_bytes(b"\x04lock")
        path.unlink()
    return folder


_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_KINDS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# By style: general, Excel's own date and time, its percentage, and a German date.
_FORMATS = (0, 22, 10, 164)


def _row(number: int, cells: str) -> str:
    placed = zip(ascii_uppercase, cells.split("<c")[1:], strict=False)
    xml = "".join(f'<c r="{letter}{number}"{rest}' for letter, rest in placed)
    return f'<row r="{number}">{xml}</row>'


def in_excel_s_manner(
    rows: Sequence[str], strings: Sequence[str] = (), after: str = "", properties: str = ""
) -> bytes:
    """`rows` are the XML of each row's cells, and `strings` that of each shared string."""
    data = "".join(_row(number, cells) for number, cells in enumerate(rows, start=1))
    styles = "".join(f'<xf numFmtId="{n}" applyNumberFormat="1"/>' for n in _FORMATS)
    parts = {"worksheet": "worksheets/sheet1", "styles": "styles", "sharedStrings": "sharedStrings"}
    files = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        + "".join(
            f'<Override PartName="/xl/{part}.xml" ContentType="{_TYPE}.{kind}+xml"/>'
            for kind, part in {"sheet.main": "workbook", **parts}.items()
        )
        + "</Types>",
        "xl/_rels/workbook.xml.rels": "<Relationships "
        f'xmlns="{_SCHEMAS}/package/2006/relationships">'
        + "".join(
            f'<Relationship Id="{kind}" Type="{_KINDS}/{kind}" Target="{part}.xml"/>'
            for kind, part in parts.items()
        )
        + "</Relationships>",
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_KINDS}"><workbookPr {properties}/>'
        '<sheets><sheet name="Tabelle1" sheetId="1" r:id="worksheet"/></sheets>'
        '<calcPr calcId="191029"/></workbook>',
        "xl/styles.xml": f'<styleSheet {_MAIN}><numFmts><numFmt numFmtId="164" '
        r'formatCode="[$-407]dd\.mm\.yyyy\ hh:mm;@"/></numFmts>'
        f"<cellXfs>{styles}</cellXfs></styleSheet>",
        "xl/sharedStrings.xml": f"<sst {_MAIN}>{''.join(f'<si>{s}</si>' for s in strings)}</sst>",
        FIRST_SHEET: f'<worksheet {_MAIN}><dimension ref="A1:B2"/>'
        f"<sheetData>{data}</sheetData>{after}</worksheet>",
    }
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in files.items():
            archive.writestr(name, xml)
    return file.getvalue()
