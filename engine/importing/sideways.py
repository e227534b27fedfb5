"""Tables that run from left to right."""

import re

from engine.importing.blocks import (
    PAIR_TABLES,
    UNIT_FIELDS,
    Block,
    filled,
    is_header,
    label_of,
    meanings_in,
)
from engine.importing.headings import read_heading
from engine.importing.sheet import Row, Sheet, is_blank, is_number, text_of
from engine.model.errors import InputError


def units_in_columns(sheet: Sheet) -> tuple[list[Block], set[int]]:
    """A table with a row per field and a column per unit, turned upright."""
    fields: list[int] = []
    for index, row in enumerate(sheet.rows[:200]):
        if tuple(text_of(cell).lower() for cell in row[:3]) in PAIR_TABLES:
            break
        if is_header(row) and set(meanings_in(row[1:])) & {*UNIT_FIELDS, "demand"}:
            break  # an upright table, whose units may well be called A, B and C
        meaning = read_heading(label_of(row)).meaning
        if len(filled(row)) > 1 and meaning not in ("", "name", "demand", "period", "ignore"):
            fields.append(index)
    found = {read_heading(label_of(sheet.rows[index])).meaning for index in fields}
    if len(found) < 2 or not found & set(UNIT_FIELDS):
        return [], set()
    first = sheet.rows[fields[0]]
    left = next(column for column, cell in enumerate(first) if cell != "")
    above = next((k for k in range(fields[0] - 1, -1, -1) if sheet.rows[k]), None)
    names = above is not None and len(filled(sheet.rows[above])) >= len(filled(first)) - 1
    names = names and (len(sheet.rows[above or 0]) > left + 1 or sheet.separator == " ")
    chosen = [
        index
        for index in range(fields[0], fields[-1] + 1)
        if len(filled(sheet.rows[index])) > 1
        and read_heading(label_of(sheet.rows[index])).meaning not in ("demand", "period")
    ]
    lines = [sheet.rows[index][left:] for index in chosen]
    headings = [text_of(line[0]) for line in lines]
    start = 1
    if not any(is_number(line[1]) for line in lines) and any(len(line) > 2 for line in lines):
        start = 2  # a column of units, such as MW
        headings = [f"{text_of(line[0])} ({text_of(line[1])})" for line in lines]
    width = max(map(len, lines))
    if names and above is not None:
        top = sheet.rows[above][left:]
        top = [""] * (width - len(top)) + top if sheet.separator == " " else top
        chosen, lines, headings = [above, *chosen], [top, *lines], ["Name", *headings]
    rows: list[Row] = [
        [line[k] if k < len(line) else "" for line in lines] for k in range(start, width)
    ]
    block = Block(
        sheet, headings, rows, locate=lambda row, column: (chosen[column], left + start + row)
    )
    return [block], set(chosen)


def load_in_rows(sheet: Sheet, times: list[int], demands: list[int]) -> list[Block]:
    """Rows that begin with Hour and Load, perhaps several of each, turned upright."""
    if len(demands) > max(len(times), 1):
        raise InputError(f"{sheet.place(demands[1])} gives the demand again. Keep one of them.")
    groups = [times, demands] if len(times) == len(demands) else [demands]
    spots = [
        [
            (k, c)
            for k in group
            for c in range(sheet.rows[k].index(label_of(sheet.rows[k])) + 1, len(sheet.rows[k]))
        ]
        for group in groups
    ]
    headings = [label_of(sheet.rows[group[0]]) for group in groups if group]
    while spots[-1] and not is_number(last := sheet.rows[spots[-1][-1][0]][spots[-1][-1][1]]):
        if not re.fullmatch(r"[kmg]wh?", text_of(last), re.I):
            break
        headings[-1] += f" ({last})"
        spots[-1].pop()
    if len({len(own) for own in spots}) > 1:
        raise InputError(f"{sheet.place(demands[0])} needs one demand under each period.")
    rows: list[Row] = [[sheet.rows[k][c] for k, c in pair] for pair in zip(*spots, strict=True)]
    while len(rows) > 1 and is_blank(rows[0][-1]) and is_blank(rows[0][0]):
        rows, spots = rows[1:], [own[1:] for own in spots]
    return [Block(sheet, headings, rows, locate=lambda row, column: spots[column][row])]
