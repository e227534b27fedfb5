"""A case as tables. Written to CSV or xlsx, they read back as the same case."""

from engine.model.case import COST_TERMS, POINT_COST, POINT_OUTPUT, Case, Fuel, Unit
from engine.model.fields import Spec, specs
from engine.model.notation import Unread, write_zones
from engine.model.settings import Settings
from engine.present.items import Cell, Table


def heading(spec: Spec) -> str:
    return f"{spec.label} ({spec.unit})" if spec.unit else spec.label


def plain(value: object) -> Cell:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple | list):
        return write_zones(value)  # type: ignore[arg-type]
    if isinstance(value, Unread):
        return value.text
    return value if value is None or isinstance(value, str | int) else float(value)  # type: ignore[arg-type]


def case_tables(case: Case) -> list[Table]:
    """Those that the case has anything for."""
    about = [(heading(spec), plain(getattr(case, key))) for key, spec in specs(Case).items()]
    load = [(period + 1, plain(demand)) for period, demand in enumerate(case.demand)]
    tables = [
        Table("Case", ("Property", "Value"), [row for row in about if row[1] != ""]),
        units_table(case),
        _fuels_table(case),
        _points_table(case),
        Table("Load", ("Period", "Demand (MW)"), load),
        losses_table(case),
        settings_table(case.settings, changed_only=True),
    ]
    return [table for table in tables if table.rows]


def units_table(case: Case) -> Table:
    always = ("p_min", "p_max", *COST_TERMS[:3])
    shown = [
        spec
        for key, spec in specs(Unit).items()
        if key != "name"
        and (key in always or any(getattr(u, key) != spec.default for u in case.units))
    ]
    rows = [
        (case.unit_name(index), *(plain(getattr(unit, spec.key)) for spec in shown))
        for index, unit in enumerate(case.units)
    ]
    return Table("Units", ("Name", *map(heading, shown)), rows)


def _fuels_table(case: Case) -> Table:
    fields = list(specs(Fuel).values())
    rows = [
        (index + 1, *(plain(getattr(fuel, spec.key)) for spec in fields))
        for index, unit in enumerate(case.units)
        for fuel in unit.fuels
    ]
    return Table("Fuels", ("Unit number", "Fuel", *map(heading, fields[1:])), rows)


def _points_table(case: Case) -> Table:
    rows = [
        (index + 1, plain(output), plain(cost))
        for index, unit in enumerate(case.units)
        for output, cost in unit.cost_points
    ]
    return Table("Cost points", ("Unit number", heading(POINT_OUTPUT), heading(POINT_COST)), rows)


def losses_table(case: Case) -> Table:
    rows: list[list[Cell]] = []
    if losses := case.losses:
        rows = [["B (1/MW)", *map(plain, row)] for row in losses.B]
        rows += [["B0", *map(plain, losses.B0)]] if len(losses.B0) else []
        rows += [["B00 (MW)", plain(losses.B00), *[None] * (len(case.units) - 1)]]
    return Table("Losses", ("Coefficient", *case.unit_names), rows)


def settings_table(settings: Settings, changed_only: bool = False) -> Table:
    rows = [
        # A seed can have more digits than a spreadsheet's numbers hold.
        (spec.label, spec.blank if value is None else str(value) if key == "seed" else plain(value))
        for key, spec in specs(Settings).items()
        if (value := getattr(settings, key)) != spec.default or not changed_only
    ]
    return Table("Settings", ("Setting", "Value"), rows)
