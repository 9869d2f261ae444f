"""Reserve that clears before energy can be delivered, or shows as a shortfall."""

import pytest

from tests.support.scenarios import outage, paid, prices, simulate, sold, unit


def markets(requirement, **keys):
    reserve = {"product": "reserve", "gate": "09:00", "requirement": requirement} | keys
    return {"res": reserve, "da": {"gate": "12:00"}}


def test_a_seller_of_reserve_runs_although_its_minimum_exceeds_the_award(tmp_path):
    units = [
        unit("base", 100, 10),
        unit("coal", 100, 30, min_output=40, reserve_capacity=20, reserve_price=1),
        unit("gt", 20, 90, reserve_capacity=20, reserve_price=5),
    ]
    balanced = markets(20) | {"bal": {"product": "balancing", "free_bids": "down"}}
    outages = [outage("base", 1, 1, share=0.25)]
    result = simulate(tmp_path, units=units, demand=[90, 90], markets=balanced, outages=outages)
    assert sold(result, "coal", "da") == pytest.approx([40, 40])
    assert result.summary["unserved_energy"] == 0


def test_reserve_leaves_room_for_the_minimum_output(tmp_path):
    units = [
        unit("coal", 100, 20, min_output=60, reserve_capacity=50, reserve_price=1),
        unit("gas", 200, 60, reserve_capacity=50, reserve_price=5),
    ]
    result = simulate(tmp_path, units=units, demand=[150], markets=markets(50))
    assert sold(result, "coal", "res") + sold(result, "gas", "res") == pytest.approx([40, 10])
    assert prices(result, "res") == pytest.approx([5])
    assert sold(result, "coal", "da") == pytest.approx([60])


def test_downward_reserve_grows_as_a_unit_ramps_above_its_minimum(tmp_path):
    slow = {"min_output": 40, "ramp_up": 10, "initial_output": 0}
    units = [
        unit("base", 200, 10, reserve_capacity=40, reserve_price=5),
        unit("coal", 100, 30, reserve_capacity=40, reserve_price=1, **slow),
    ]
    result = simulate(
        tmp_path, units=units, demand=[150] * 4, markets=markets(30, direction="down")
    )
    assert sold(result, "coal", "res") == pytest.approx([0, 10, 20, 30])
    assert sold(result, "coal", "da") == pytest.approx([40, 50, 60, 70])


def test_an_empty_reserve_price_is_the_opportunity_cost(tmp_path):
    """The cheap unit gives up 50 − 20 on each MW that it holds back."""
    units = [unit("a", 100, 20, reserve_capacity=50), unit("b", 100, 50, reserve_capacity=10)]
    result = simulate(tmp_path, units=units, demand=[120], markets=markets(30))
    assert sold(result, "a", "res") + sold(result, "b", "res") == pytest.approx([20, 10])
    assert prices(result, "res") == pytest.approx([30])
    assert result.summary["production_cost"] == pytest.approx(80 * 20 + 40 * 50)


def test_reserve_on_a_unit_that_fails_is_unpaid_and_shown(tmp_path):
    units = [unit("base", 100, 10), unit("gt", 30, 90, reserve_capacity=30, reserve_price=5)]
    balanced = markets(20) | {"bal": {"product": "balancing"}}
    outages = [outage("gt", 1, 1, share=0.5)]
    result = simulate(tmp_path, units=units, demand=[90, 90], markets=balanced, outages=outages)
    assert sold(result, "gt", "res") == pytest.approx([20, 15])
    assert paid(result, "res", "sales")["gt"] == pytest.approx(35 * 5)
    assert result.summary["undelivered_reserve"] == pytest.approx(5)


@pytest.mark.parametrize("gate", ["09:00", "hourly"])
def test_tied_offers_of_downward_reserve_force_no_plant_on(tmp_path, gate):
    """The cheapest unit runs at 80 MW in any case, and can give up 4 of them for nothing."""
    plants = [
        unit(f"p{n}", 100, 20 + 10 * n, min_output=40, reserve_capacity=100) for n in range(4)
    ]
    sequence = markets(4, direction="down", gate=gate)
    sequence["da"]["gate"] = gate
    result = simulate(
        tmp_path, units=[unit("wind", 100, 0), *plants], demand=[180] * 9, markets=sequence,
        strategies={"default": "commitment"},
    )  # fmt: skip
    assert prices(result, "da") == pytest.approx([20] * 9)
    assert result.summary["production_cost"] == pytest.approx(9 * 80 * 20)
