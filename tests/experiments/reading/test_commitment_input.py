"""Faulty input on commitment and co-optimised reserve gets one message that names the place."""

import pytest

import experiments
from tests.support.scenarios import unit, write_scenario

DAY_AHEAD = {"gate": "12:00"}


def reserve(design="zonal", **keys):
    own = {"product": "reserve", "requirement": 5, "cleared_with": "da"} | keys
    return {"markets": {"da": DAY_AHEAD | {"design": design}, "res": own}}


@pytest.mark.parametrize(
    ("parts", "column"),
    [
        ({"cost_steps": [{"id": "gas", "above": 50, "variable_cost": 10}]}, "variable_cost"),
        ({"cost_steps": [{"id": "gas", "above": 100, "variable_cost": 40}]}, "above"),
        ({"cost_steps": [{"id": "gass", "above": 50, "variable_cost": 40}]}, "id"),
        ({"start_costs": [{"id": "gas", "hours_off": 5, "start_cost": 10}]}, "start_cost"),
        ({"units": [unit("gas", 100, 30, min_output=40, start_limit=20)]}, "start_limit"),
        ({"units": [unit("gas", 100, 30, initial_hours=3)]}, "initial_hours"),
        ({"markets": {"da": DAY_AHEAD | {"pricing": "convex_hull"}}}, "markets.da"),
        ({"markets": {"da": DAY_AHEAD | {"look_ahead": 5}}}, "markets.da.look_ahead"),
        (reserve(cleared_with="spot"), "markets.res.cleared_with"),
        (reserve("coupled"), "markets.res.cleared_with"),
        (reserve(demand_curve=[{"share": 0.5, "price": 9}]), "markets.res"),
    ],
)
def test_one_problem_is_found(tmp_path, parts, column):
    usual = {"units": [unit("gas", 100, 30, start_cost=50, reserve_capacity=9)], "demand": [50]}
    (problem,) = experiments.check(write_scenario(tmp_path, **usual | parts))
    assert problem.place.column == column
    assert problem.remedy
