"""Folds formulas, heat rates, efficiencies, fuel prices and running costs into the cost terms."""

from typing import Any

from engine.importing.columns import COSTS, Reading
from engine.importing.formulas import read_formula
from engine.importing.headings import heat_unit, is_money, power_scale
from engine.importing.sheet import text_of
from engine.model.errors import InputError

Fields = dict[str, Any]
_GIGAJOULES_PER_MWH, _GIGAJOULES_PER_MMBTU = 3.6, 1.055056


def _is_heat(reading: Reading, column: int) -> bool:
    """Whether the column gives fuel rather than money, so that the price applies."""
    return "fuel_price" in reading.meanings and not is_money(reading.unit(column))


def price_note(reading: Reading) -> str:
    costs = [column for column, meaning in enumerate(reading.meanings) if meaning in COSTS]
    if "efficiency" in reading.meanings:
        if "fuel_price" not in reading.meanings:
            raise InputError("An efficiency needs a fuel price. Add a Fuel price column.")
        return "The linear cost is the fuel price over the efficiency."
    if "fuel_price" in reading.meanings:
        if any(_is_heat(reading, column) for column in costs):
            return "Costs are the heat input times the fuel price."
        return "The costs are in money already, so the fuel price was not applied."
    for column in costs:
        heading = reading.block.heading(column).lower()
        if (
            heat_unit(reading.unit(column))
            or "heat" in heading
            or column in reading.columns("heat_rate")
        ):
            raise InputError(
                f"{reading.block.label(column)} gives heat, not cost. Add a Fuel price column."
            )
    return ""


def fold_costs(reading: Reading, row: int, fields: Fields) -> None:
    price = fields.pop("fuel_price", 1.0)
    totals = {"linear": fields.pop("running_cost")} if "running_cost" in fields else {}
    for column, meaning in enumerate(reading.meanings):
        if meaning not in COSTS:
            continue
        try:
            terms = _terms(reading, row, column, fields)
        except InputError as error:
            raise InputError(f"{reading.block.place(row, column)} {error}") from None
        factor = price * _priced_heat(reading, column, terms) if _is_heat(reading, column) else 1.0
        for key, value in terms.items():
            scaled = value if key == "valve_frequency" else value * factor
            totals[key] = totals.get(key, 0.0) + scaled
    fields.update(totals)


def _terms(reading: Reading, row: int, column: int, fields: Fields) -> dict[str, float]:
    meaning, text = reading.meanings[column], text_of(reading.block.cell(row, column))
    if meaning == "formula":
        return read_formula(text, fields.get("p_min", 0.0))
    if meaning == "slope_formula":
        slope = read_formula(text, 0.0)
        if slope["quadratic"] or "valve_amplitude" in slope:
            raise InputError("is an incremental cost that is not a line. Give the cost itself.")
        return {"quadratic": slope["linear"] / 2, "linear": slope["fixed"]}
    value = fields.pop(meaning)
    if meaning == "efficiency":
        if not 0 < value <= 100:
            raise InputError("is no efficiency. Give a share such as 0.38, or 38 %.")
        return {"linear": (100 if value > 1 else 1) / value}
    return {"linear" if meaning == "heat_rate" else meaning: value}


def _priced_heat(reading: Reading, column: int, terms: dict[str, float]) -> float:
    """How many of the price's units of heat one of the column's is."""
    unit, price_unit = reading.unit(column), reading.unit(reading.columns("fuel_price")[0])
    own, priced = heat_unit(unit), heat_unit(price_unit)
    if "wh" in price_unit:
        priced = _GIGAJOULES_PER_MWH * power_scale(price_unit)
    if reading.meanings[column] == "efficiency":
        if priced is None:
            raise InputError("The fuel price has no unit. Add one to its heading, such as ($/GJ).")
        return _GIGAJOULES_PER_MWH / priced
    if own is None and reading.meanings[column] == "heat_rate" and terms["linear"] > 500:
        raise InputError(f"{reading.block.label(column)} has no unit. Add one, such as (Btu/kWh).")
    return own / (priced or (_GIGAJOULES_PER_MMBTU if "btu" in unit else 1.0)) if own else 1.0
