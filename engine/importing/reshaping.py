"""Layouts that save room on a page, rewritten with one value per cell and one thing per row."""

import re
from itertools import islice, pairwise, product

from engine.importing.blocks import Block
from engine.importing.headings import read_heading
from engine.importing.sheet import Row, text_of
from engine.importing.times import minutes
from engine.model.limits import MAX_PERIODS
from engine.model.notation import UnreadZones, read_zones

_HOUR = re.compile(r"(?:h|he|hr|hour)[ _]?(\d\d?)", re.IGNORECASE)


def reshaped(block: Block) -> Block:
    meanings = [read_heading(text).meaning for text in block.headings[:300]]
    if "limits" in meanings and not block.locate:
        _split_limits(block, meanings.index("limits"))
    return _days_in_rows(block) or block


def _split_limits(block: Block, column: int) -> None:
    """`200-450` becomes two more columns."""
    ranges = [read_zones(text_of(cell)[:80]) for cell in block.column(column)]
    are_ranges = [len(own) == 1 and not isinstance(own, UnreadZones) for own in ranges]
    if not any(are_ranges):
        return
    width, unit = block.width, re.search(r"[kmg]w", block.headings[column], re.IGNORECASE)
    added = [f"{word} ({unit[0] if unit else 'MW'})" for word in ("Minimum", "Maximum")]
    block.headings = [*map(block.heading, range(width)), *added]
    for place, own in enumerate(ranges):
        row = block.rows[place] + [""] * (width - len(block.rows[place]))
        row += own[0] if are_ranges[place] else [row[column]] * 2
        row[column], block.rows[place] = "", row


def _days_in_rows(block: Block) -> Block | None:
    """A load with a row per day and a column per hour."""
    times: dict[int, float] = {}
    for column, text in enumerate(block.headings):
        time = 60.0 * int(hour[1]) if (hour := _HOUR.fullmatch(text)) else minutes(text, True)
        times |= {} if time is None else {column: time}
    steps = {later - earlier for earlier, later in pairwise(times.values())}
    if len(times) < 3 or len(steps) > 1 or min(steps) <= 0 or block.locate:
        return None
    spots = list(islice(product(range(len(block.rows)), times), MAX_PERIODS + 1))
    rows: list[Row] = [[place * min(steps), block.cell(*spot)] for place, spot in enumerate(spots)]
    return Block(
        block.sheet,
        ["Minute", "Demand"],
        rows,
        locate=lambda row, _: (block.sources[spots[row][0]], spots[row][1]),
    )
