"""An xlsx workbook as sheets. Its size is checked before anything is parsed."""

import datetime
import io
import re
import warnings
import zipfile
from typing import Any

from engine.importing.sheet import Cell, Row, Sheet, check_extent
from engine.model.errors import InputError
from engine.model.limits import MAX_FILE_BYTES

_DAMAGED = "This is not a readable xlsx workbook. Open it in a spreadsheet, and save it as xlsx."
_UNSOLVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_MOST_PARTS, _MOST_TAGS = 2_000, 1_500_000


def workbook_sheets(data: bytes) -> list[Sheet]:
    try:
        has_unsolved_formulas = _inspect(data)
        sheets = _read(data, stored_values=True)
        if has_unsolved_formulas:  # they must not pass for empty cells
            for sheet, formulas in zip(sheets, _read(data, stored_values=False), strict=True):
                for row, written in zip(sheet.rows, formulas.rows, strict=False):
                    row += [""] * (len(written) - len(row))
                    row[:] = [b if a == "" else a for a, b in zip(row, written, strict=False)]
    except InputError:
        raise
    except Exception:  # the libraries raise anything at all for a damaged file
        raise InputError(_DAMAGED) from None
    return sheets


def _inspect(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_FILE_BYTES or len(parts) > _MOST_PARTS:
            raise InputError(
                f"It unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MB. "
                "Copy the tables that you need into a new workbook."
            )
        rows = tags = 0
        unsolved = False
        for part in parts:
            with archive.open(part) as file:
                content = file.read(part.file_size)
            if part.filename.endswith((".xml", ".rels")):
                rows += content.count(b"<row") + content.count(b":row ")
                tags += content.count(b"<")
                unsolved |= _UNSOLVED_FORMULA.search(content) is not None
    check_extent(rows, 0, 0)
    if tags > _MOST_TAGS:
        raise InputError("It holds more cells than the limit for a workbook. Save it as CSV.")
    return unsolved


def _read(data: bytes, stored_values: bool) -> list[Sheet]:
    import openpyxl  # slow to load, and seldom needed

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=stored_values, keep_links=False
        )
        sheets, cells, lines = [], 0, 0
        for page in book.worksheets:
            if page.sheet_state != "visible":
                continue
            page.reset_dimensions()
            rows: list[Row] = []
            for values in page.iter_rows():
                cells, lines = cells + len(values), lines + 1
                check_extent(lines, len(values), cells)
                rows.append([_cell(own.value, own.number_format) for own in values])
            sheets.append(Sheet(page.title, rows, list(range(1, len(rows) + 1))))
    return sheets


def _cell(value: Any, form: str | None) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        is_share = form and "%" in form and "%" in re.sub(r'"[^"]*"|\\.', "", form)
        return f"{100 * value:.12g}%" if is_share else float(value)
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime.datetime):  # spreadsheets' times drift by milliseconds
        return (value + datetime.timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if value is None else str(value).strip()
