from dataclasses import replace

import numpy as np
import pytest

from engine import Case, Settings, Unit, load_case, solve

QUICK = Settings(seed=0, refine=False, bound=False, iterations=5, particles=10)


@pytest.mark.parametrize(
    ("name", "periods", "units", "words", "change"),
    [
        ("surplus", (2,), ("A", "B"), "minimum outputs of A and B add up to 80 MW: 10 MW", 10),
        ("ramp-shortfall", (1, 2), ("A", "B"), "30 MW short", 30),
        ("inside-zone", (1,), ("A",), "zones of A (40-60 MW)", 10),
    ],
)
def test_the_cause_and_the_cure_are_named(name, periods, units, words, change):
    case = load_case(name)
    result = solve(case, QUICK)
    assert (result.status, result.periods, result.diagnosis.units) == ("infeasible", periods, units)
    assert words in result.message
    assert "smallest change" in result.message
    assert np.abs(result.diagnosis.demand_change).sum() == pytest.approx(change)
    assert result.total_cost is None
    assert result.dispatch.size == 0


def test_losses_count_against_the_capacity():
    case = load_case("textbook-saadat-losses")
    result = solve(replace(case, demand=(sum(unit.p_max for unit in case.units) - 1.0,)), QUICK)
    assert result.status == "infeasible"
    assert "after losses" in result.message


def test_a_unit_that_cannot_reach_its_limits_is_named():
    stuck = Unit(name="Cold", p_min=50, p_max=90, p_initial=0, ramp_up=20)
    result = solve(Case(units=(stuck,), demand=(60.0,)), QUICK)
    assert result.status == "infeasible"
    assert "Cold starts at 0 MW" in result.message
    assert "30 MW short" in result.message


def test_each_trouble_in_a_long_horizon_is_found():
    case = load_case("day-10")
    demand = list(case.demand * 10)
    demand[30], demand[200] = 9_000.0, 2_300.0
    demand[199] = 1_200.0
    result = solve(replace(case, demand=tuple(demand)), QUICK)
    assert result.status == "infeasible"
    assert {31, 200} <= set(result.periods) <= {31, 199, 200, 201, 202}
    mended = tuple(np.add(demand, result.diagnosis.demand_change).tolist())
    assert solve(replace(case, demand=mended), QUICK).feasible


def test_a_dead_end_many_periods_ahead_is_avoided():
    slow = Unit(
        name="Slow", p_min=0, p_max=200, linear=1, ramp_up=1, ramp_down=1, zones=((5.2, 5.8),)
    )
    fast = Unit(name="Fast", p_min=0, p_max=200, linear=9)
    result = solve(Case(units=(slow, fast), demand=(*[190.0] * 150, 3.0)), QUICK)
    assert result.feasible
