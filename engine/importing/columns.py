"""Decides what each table is, and what each of its columns means."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from engine.importing.blocks import LOSS_LABEL, Block, count_numbers, filled
from engine.importing.formulas import looks_like_formula
from engine.importing.headings import MEANINGS, heat_unit, read_heading, scale_of, term_of
from engine.importing.magnitudes import RIPPLE, TERMS, assign_all, assign_terms
from engine.importing.sheet import is_blank, is_number, text_of
from engine.importing.times import looks_like_time
from engine.model.arrays import Floats
from engine.model.errors import InputError
from engine.model.limits import check_size
from engine.model.notation import listed

COSTS = {*TERMS, "formula", "heat_rate"}
UNIT_MEANINGS = set(MEANINGS) - {"ignore", "name", "period", "demand"}
_MAY_REPEAT = ("ignore", "zones", "zone_low", "zone_high", "period", "demand")


@dataclass(eq=False)
class Reading:
    """A table and what was made of it. While `question` is open, it must not be used."""

    block: Block
    kind: str  # table (units or load, by its columns), fuels, points, losses, or its block's
    meanings: list[str]
    question: str = ""
    basis: str = ""  # how the open meanings were settled
    confirmed: bool = False  # by the user

    def columns(self, meaning: str) -> list[int]:
        return [column for column, own in enumerate(self.meanings) if own == meaning]

    def unit(self, column: int) -> str:
        return read_heading(self.block.heading(column)).unit

    def conflict(self) -> str:
        for meaning, count in Counter(self.meanings).items():
            if count > 1 and meaning not in _MAY_REPEAT:
                labels = listed(map(self.block.label, self.columns(meaning)))
                return f"{labels} would each be the {MEANINGS.get(meaning, meaning).lower()}."
        return ""


def read_blocks(blocks: list[Block]) -> Iterator[Reading]:
    losses: Block | None = None
    for block in blocks:
        if losses and losses.sheet is block.sheet and _continues_losses(losses, block):
            losses.rows += (
                [[block.title, *block.rows[0]], *block.rows[1:]] if block.title else block.rows
            )
            losses.sources += block.sources
        elif block.kind == "losses" or (not block.kind and _is_loss_matrix(block)):
            losses = block
            yield Reading(block, "losses", [])
        elif block.kind:
            yield Reading(block, block.kind, [])
        else:
            yield _read_columns(_without_stray_notes(block))


def _numbers(block: Block, row: int) -> list[int]:
    return [column for column, cell in enumerate(block.rows[row]) if is_number(cell)]


def _is_loss_matrix(block: Block) -> bool:
    meanings = {read_heading(text).meaning for text in block.headings[:60]}
    if block.locate or meanings & {"p_min", "p_max", "demand", "period", "formula", "ramp_up"}:
        return False
    first, size = filled(block.rows[0])[0], len(_numbers(block, 0))
    if re.search(r"\bloss|\bb.?(matrix|coeff)", f"{block.title} {block.sheet.name}", re.I):
        return size > 0
    if LOSS_LABEL.fullmatch(text_of(first)) or LOSS_LABEL.fullmatch(block.title):
        return size > 0 and len(block.rows) >= size
    with suppress(InputError):
        small = [abs(block.number(0, column)) < 1 for column in _numbers(block, 0)]
        return (
            size > 1 and all(small[1:]) and size - 1 <= len(block.rows) and (all(small) or size > 2)
        )
    return False


def _continues_losses(losses: Block, block: Block) -> bool:
    """B0 and B00 often stand apart from the matrix."""
    if (
        block.kind
        or block.locate
        or any(read_heading(text).meaning == "demand" for text in block.headings)
    ):
        return False
    if block.headings and LOSS_LABEL.fullmatch(block.headings[0]):
        block.title = block.headings[0]
    size = len(_numbers(losses, 0))
    is_labelled = LOSS_LABEL.fullmatch(block.title) or not (block.title or block.headings)
    return bool(is_labelled) and len(losses.rows) + len(block.rows) <= size + 2 + size * bool(
        block.title
    )


def _without_stray_notes(block: Block) -> Block:
    """Drop rows such as `Homework, 4` and `Page 2` from either end of a table."""
    if block.locate or len(block.rows) < 2:
        return block
    typical = int(np.median([count_numbers(row) for row in block.rows[:200]]))

    def is_note(row: int) -> bool:
        cells = filled(block.rows[row])
        is_sparse = 2 * count_numbers(cells) < typical and len(cells) <= 2
        is_prose = len(text_of(cells[0]).split()) > 3 and count_numbers(cells) < typical
        return not is_number(cells[0]) and (is_sparse or is_prose) and not looks_like_time(cells[0])

    start, end = 0, len(block.rows)
    while start < end - 1 and not block.headings and is_note(start):
        start += 1
    while (
        end - 1 > start and is_note(end - 1) and block.sources[end - 1] > block.sources[end - 2] + 1
    ):
        end -= 1
    for row in (*range(start), *range(end, len(block.rows))):
        block.sheet.notices.append(f"{block.place(row)} was left out: a note.")
    return block.part(slice(start, end))


def _read_columns(block: Block) -> Reading:
    meanings = [_by_heading(block, column) for column in range(min(block.width, 300))]
    meanings += ["ignore"] * (block.width - len(meanings))
    found = set(meanings)
    if "balance (mw)" in map(str.lower, block.headings):
        return Reading(block, "schedule", [])
    reading = Reading(block, "table", meanings)
    if {"name", "output", "cost"} <= found and "p_max" not in found:
        reading.kind = "points"
        return reading
    names = (
        [text_of(cell) for cell in block.column(meanings.index("name"))] if "name" in found else []
    )
    repeats = len(set(names)) < len(names) or block.heading(0) == "Unit number"
    if {"name", "fuel", "p_max"} <= found and repeats:
        reading.kind = "fuels"
    if found & (UNIT_MEANINGS | {"term"}):
        check_size(len(block.rows) if reading.kind == "table" and "demand" not in found else 0, 0)
        _settle_units(reading)
    else:
        _settle_by_layout(reading)
    kept = {*MEANINGS, *["fuel"] * (reading.kind == "fuels")}
    reading.meanings = [meaning if meaning in kept else "ignore" for meaning in reading.meanings]
    reading.question = reading.question or reading.conflict()
    return reading


def _by_heading(block: Block, column: int) -> str:
    heading = read_heading(block.heading(column))
    cells = [cell for cell in block.column(column)[:200] if not is_blank(cell)]
    meaning, by_unit = heading.meaning, term_of(heading.unit)
    if not cells and meaning not in (*UNIT_MEANINGS, "fuel"):
        return "ignore"
    if cells and meaning != "name" and 2 * sum(map(looks_like_formula, cells)) > len(cells):
        return "formula"
    if heading.words == "zone" and cells and re.search(r"\d ?[-–,] ?\d", text_of(cells[0])):
        return "zones"
    if meaning == "ripple" and by_unit in ("fixed", "valve_frequency"):
        return "valve_amplitude" if by_unit == "fixed" else by_unit
    if meaning == "fuel_price" and by_unit == "linear":
        return "linear"
    if by_unit and (meaning in ("term", "fuel") or (meaning == "cost" and by_unit != "fixed")):
        return "heat_rate" if meaning == "fuel" and heat_unit(heading.unit) is None else by_unit
    return meaning


def _values(reading: Reading, column: int) -> Floats:
    block = reading.block
    scale = scale_of(reading.meanings[column], reading.unit(column))
    values = np.zeros(min(len(block.rows), 300))
    for row in range(len(values)):
        with suppress(InputError):  # a bad cell is reported when the table is used
            values[row] = block.number(row, column) * scale
    return values


def _is_numeric(block: Block, column: int) -> bool:
    cells = [cell for cell in block.column(column)[:200] if not is_blank(cell)]
    return 2 * sum(map(is_number, cells)) > len(cells)


def _settle_units(reading: Reading) -> None:
    block, meanings = reading.block, reading.meanings
    texts = [
        k for k in range(len(meanings)) if meanings[k] in ("", "name") and not _is_numeric(block, k)
    ]
    names = [k for k in reading.columns("name") if k in texts] or reading.columns("name") or texts
    for column in (*reading.columns("name"), *names[:1]):
        meanings[column] = "name" if column == names[0] else "ignore"
    if not set(meanings) & {"linear", "term", "formula", "heat_rate"}:
        for column in reading.columns("cost")[:1]:
            meanings[column], reading.basis = "linear", "the lack of another"
        for column in reading.columns("fuel_price") if "linear" not in meanings else ():
            reading.question = f"{block.label(column)} has no heat rate. Is it in $/MWh?"
    if "term" in meanings:
        _settle_letters(reading)
    ripple = sorted(reading.columns("ripple"), key=lambda k: read_heading(block.heading(k)).words)
    free = [key for key in RIPPLE if key not in meanings]
    if len(ripple) == len(free):
        ripple.sort(key=lambda column: -np.abs(_values(reading, column)).max())
        for column, key in zip(ripple, free, strict=True):
            meanings[column] = key
    elif ripple and free:
        reading.question = (
            f"Cannot tell which of {listed(map(block.label, ripple))} make the ripple."
        )
    unknown = [k for k in reading.columns("") if _is_numeric(block, k)]
    if "p_max" in meanings and unknown and not set(meanings) & {"linear", "formula", "heat_rate"}:
        reading.question = (
            f"Cannot tell which of {listed(map(block.label, unknown))} is the linear cost."
        )
    if not block.headings and "formula" in meanings and len(unknown) == 2:
        unknown.sort(key=lambda column: _values(reading, column).sum())
        meanings[unknown[0]], meanings[unknown[1]] = "p_min", "p_max"


def _settle_letters(reading: Reading) -> None:
    block, meanings = reading.block, reading.meanings

    def letter(column: int) -> str:
        words = read_heading(block.heading(column)).words
        match = re.search(r"alpha|beta|gamma|[ac] ?\d|\b[abc]i?\b", words)
        return (match[0] if match else words).replace(" ", "")

    lettered = sorted(reading.columns("term"), key=letter)
    latin = [column for column in lettered if letter(column) not in ("alpha", "beta", "gamma")]
    room = sum(term not in meanings for term in TERMS)
    lettered = latin if len(lettered) > room else lettered  # Greek beside Latin is for emissions
    if not lettered:
        return
    labels = listed(map(block.label, lettered))
    reading.question = f"Cannot tell which of {labels} is the quadratic, linear and fixed term."
    if len(lettered) > room:
        return
    known = {m: _values(reading, k) for k, m in enumerate(meanings) if m in (*TERMS, "p_max")}
    columns = {column: _values(reading, column) for column in lettered}
    known.setdefault("p_max", np.full(len(columns[lettered[0]]), 200.0))
    by_power = [letter(column)[1:] for column in lettered] == ["0", "1", "2"]
    usual = dict(zip(lettered, TERMS[::-1], strict=True)) if by_power else None
    best, is_clear = assign_terms(columns, known, usual)
    for column, term in best.items():
        meanings[column] = term
    if is_clear:
        reading.question, reading.basis = "", "their sizes"
    if any(scale_of("p_max", reading.unit(column)) != 1 for column in reading.columns("p_max")):
        reading.question = f"The limits are not in MW, and {labels} have no units. Are they per MW?"


def _settle_by_layout(reading: Reading) -> None:
    """A load, or a table with no headings that we know."""
    block, meanings = reading.block, reading.meanings
    if len(block.rows) == 1 and not block.headings and count_numbers(block.rows[0]) == block.width:
        source = block.sources[0]
        rows = [[cell] for cell in block.rows[0]]
        reading.block = Block(block.sheet, [], rows, locate=lambda row, _: (source, row))
        reading.meanings = ["demand"]
        return
    open_columns = [k for k, m in enumerate(meanings) if m in ("", "output", "name", "cost")]
    numeric = [k for k in open_columns if _is_numeric(block, k)]
    counters = [k for k in numeric[:1] if len(numeric) > 1 and _counts_up(_values(reading, k))]
    numeric = [k for k in numeric if k not in counters]
    times = [k for k in open_columns if k not in numeric and looks_like_time(block.cell(0, k))]
    if "demand" in meanings or len(numeric) == 1:
        for column in [] if "period" in meanings else times or counters:
            meanings[column] = "period"
        if "demand" not in meanings:
            meanings[numeric[0]] = "demand"
        return
    if len(numeric) in (5, 7):
        check_size(len(block.rows), 0)
        best, is_clear = assign_all({column: _values(reading, column) for column in numeric})
        names = [k for k in open_columns if k not in numeric]
        for column, meaning in {**best, **dict.fromkeys(names[:1], "name")}.items():
            meanings[column] = meaning
        if is_clear:
            reading.basis = "their sizes"
            return
    if numeric:
        reading.question = f"Cannot tell what the {len(numeric)} columns of numbers are."


def _counts_up(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
