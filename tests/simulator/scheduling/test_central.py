"""The central design and co-optimised reserve, on cases that are worked out by hand."""

import pytest

import experiments
from agents import FixedCosts, Strategy
from tests.support.scenarios import link, outage, paid, prices, sold, unit, write_scenario

BOTH_DESIGNS = pytest.mark.parametrize("design", ["zonal", "central"])


def audited(folder, **parts):
    result = experiments.run(write_scenario(folder, **parts), audit=True, optimum=True)
    assert result.summary["audit_findings"] == 0, result.audit.message.tolist()
    return result


def central(**keys):
    return {"da": {"gate": "12:00", "design": "central"} | keys}


def with_reserve(design, requirement, **keys):
    reserve = {"product": "reserve", "cleared_with": "da", "requirement": requirement} | keys
    return {"res": reserve, "da": {"gate": "12:00", "design": design}}


@BOTH_DESIGNS
def test_the_reserve_price_is_the_profit_forgone_on_energy(tmp_path, design):
    units = [unit("a", 100, 20, reserve_capacity=50), unit("b", 100, 50, reserve_capacity=10)]
    result = audited(tmp_path, units=units, demand=[120], markets=with_reserve(design, 30))
    assert prices(result, "da") + prices(result, "res") == pytest.approx([50, 30])
    assert result.summary["production_cost"] == pytest.approx(3600)
    assert result.summary["optimal_cost"] == pytest.approx(3600)


@BOTH_DESIGNS
def test_a_shortfall_of_reserve_raises_the_energy_price(tmp_path, design):
    units = [unit("a", 100, 20, reserve_capacity=50), unit("b", 100, 50, reserve_capacity=50)]
    markets = with_reserve(design, 30, price_cap=1000)
    result = audited(tmp_path, units=units, demand=[180], markets=markets)
    assert prices(result, "da") + prices(result, "res") == pytest.approx([1050, 1000])
    assert result.summary["unserved_energy"] == 0


@BOTH_DESIGNS
def test_a_demand_curve_prices_reserve_by_how_short_it_is(tmp_path, design):
    """Of 40 MW, the first 20 are worth 500 and the rest 100. Spare are 50, 30 and 10 MW."""
    units = [unit("a", 200, 20, reserve_capacity=200)]
    curve = [{"share": 0.5, "price": 500}, {"share": 0.5, "price": 100}]
    markets = with_reserve(design, 40, demand_curve=curve)
    result = audited(tmp_path, units=units, demand=[150, 170, 190], markets=markets)
    assert prices(result, "res") == pytest.approx([0, 100, 500])
    assert prices(result, "da") == pytest.approx([20, 120, 520])


@BOTH_DESIGNS
def test_upward_and_downward_products_share_the_units(tmp_path, design):
    """Only b can go down, so it runs at 15 MW, which costs 50 − 20 a MW. Upward room is ample."""
    units = [unit("a", 200, 20), unit("b", 100, 50, reserve_capacity=50, reserve_price=2)]
    markets = with_reserve(design, 30)
    markets["down"] = markets["res"] | {"direction": "down", "requirement": 15}
    result = audited(tmp_path, units=units, demand=[100], markets=markets)
    assert sold(result, "b", "da") == pytest.approx([15])
    assert [prices(result, name)[0] for name in ("da", "res", "down")] == pytest.approx([20, 2, 32])


PEAK = {
    "units": [
        unit("a", 100, 20, initial_output=90),
        unit("b", 100, 40, min_output=50, start_cost=1000, initial_output=0),
    ],
    "demand": [90, 120, 90],
}


def test_a_unit_at_its_minimum_is_made_whole(tmp_path):
    """b costs 1,000 + 50 × 40 and earns 50 × 20."""
    result = audited(tmp_path, **PEAK, markets=central())
    assert prices(result) == pytest.approx([20, 20, 20])
    assert result.summary["uplift"] == pytest.approx(2000)
    assert paid(result, "da", "make-whole")["b"] == pytest.approx(2000)
    assert result.summary["excess_cost"] == pytest.approx(0)


def test_convex_hull_prices_spread_the_start_over_the_capacity(tmp_path):
    """At 40 + 1,000 ÷ 100, b loses 500 on 50 MW, and a forgoes 30 on each of 30 MW."""
    result = audited(tmp_path, **PEAK, markets=central(pricing="convex_hull"))
    assert prices(result) == pytest.approx([20, 50, 20])
    assert result.summary["uplift"] == pytest.approx(500)
    lost = result.make_whole.set_index("unit").lost_opportunity_cost.to_dict()
    assert lost == pytest.approx({"a": 900, "b": 500})


def test_each_part_of_an_offer_can_be_marked_up(tmp_path):
    units = [PEAK["units"][0], PEAK["units"][1] | {"no_load_cost": 200}]
    markup = {"name": "markup", "share": 0.1, "start_share": 0.5, "no_load_share": 1.0}
    result = audited(
        tmp_path, units=units, demand=PEAK["demand"], markets=central(), strategies={"b": markup}
    )
    assert result.summary["uplift"] == pytest.approx(1500 + 400 + 50 * (44 - 20))
    assert result.summary["production_cost"] == pytest.approx(250 * 20 + 1000 + 200 + 50 * 40)


def test_cost_steps_set_the_price_and_the_cost(tmp_path):
    steps = [{"id": "a", "above": 60, "variable_cost": 45}]
    units = [unit("a", 100, 20, no_load_cost=100), unit("b", 30, 30)]
    result = audited(tmp_path, units=units, cost_steps=steps, demand=[80, 110], markets=central())
    assert prices(result) == pytest.approx([30, 45])
    assert result.summary["production_cost"] == pytest.approx(200 + 120 * 20 + 50 * 30 + 20 * 45)


def test_a_start_costs_more_after_a_long_rest(tmp_path):
    """Off for 5 hours before the run, then for 1 hour, then for 3."""
    units = [
        unit("a", 100, 10),
        unit("b", 50, 50, min_output=50, start_cost=100, initial_output=0, initial_hours=5),
    ]
    cold = [{"id": "b", "hours_off": 3, "start_cost": 700}]
    demand = [150, 100, 150, 100, 100, 100, 150]
    result = audited(tmp_path, units=units, start_costs=cold, demand=demand, markets=central())
    assert sold(result, "b") == pytest.approx([50, 0, 50, 0, 0, 0, 50])
    assert result.summary["production_cost"] == pytest.approx(7000 + 150 * 50 + 700 + 100 + 700)


def test_start_up_and_shut_down_limits_widen_a_run(tmp_path):
    limits = {"min_output": 20, "start_limit": 30, "stop_limit": 40, "initial_output": 0}
    units = [unit("a", 100, 10), unit("b", 100, 50, **limits)]
    result = audited(tmp_path, units=units, demand=[80, 80, 180, 80, 80], markets=central())
    assert sold(result, "b") == pytest.approx([0, 20, 80, 20, 0])


def test_an_initial_time_on_counts_towards_the_minimum(tmp_path):
    dear = unit("b", 100, 50, min_output=20, min_up=4, initial_output=20, initial_hours=2)
    result = audited(tmp_path, units=[unit("a", 100, 10), dear], demand=[80] * 4, markets=central())
    assert sold(result, "b") == pytest.approx([20, 20, 0, 0])


@pytest.mark.parametrize(("look_ahead", "shed"), [(24, 0), (0, 3 * 50)])
def test_the_look_ahead_keeps_a_unit_on_for_the_next_day(tmp_path, look_ahead, shed):
    dear = unit("b", 100, 50, min_output=20, min_down=4, initial_output=50)
    result = audited(
        tmp_path, units=[unit("a", 100, 10), dear], demand=[150] * 23 + [80] + [150] * 24,
        markets=central(look_ahead=look_ahead),
    )  # fmt: skip
    assert result.summary["unserved_energy"] == pytest.approx(shed)


def test_the_operator_moves_stored_energy_across_a_congested_link(tmp_path):
    """The store buys 20 MWh at 10 behind the link, and its 16 MWh replace a unit that costs 80."""
    store = {"id": "s", "owner": "s", "zone": "B", "power": 20, "energy": 40, "efficiency": 0.8}
    result = audited(
        tmp_path, units=[unit("a", 200, 10), unit("b", 200, 80, "B")], links=[link("AB", 50)],
        storage=[store | {"initial_level": 0}], demand={"A": [0, 0], "B": [20, 100]},
        markets=central(),
    )  # fmt: skip
    assert result.summary["production_cost"] == pytest.approx(90 * 10 + 34 * 80)
    assert prices(result, zone="B") == pytest.approx([10, 80])


def test_a_sloped_bid_follows_the_price_that_the_commitment_leaves(tmp_path):
    """With b at its minimum, a sets the price, and the consumer buys 30 × (90 − 35) ÷ 70 MW."""
    consumers = [{"id": "k", "zone": "A", "quantity": 30, "price": 90, "price_end": 20}]
    units = [unit("a", 100, 35), unit("b", 100, 60, min_output=40)]
    result = audited(tmp_path, units=units, consumers=consumers, demand=[110], markets=central())
    assert sold(result, "k") == pytest.approx([-30 * 55 / 70], abs=1e-3)


def test_convex_hull_prices_spread_a_start_evenly_over_equal_periods(tmp_path):
    result = audited(tmp_path, **PEAK, period_minutes=15, markets=central(pricing="convex_hull"))
    assert prices(result) == pytest.approx([20] * 4 + [50] * 4 + [20] * 4)


def test_a_unit_that_fails_before_its_start_is_not_made_whole(tmp_path):
    markets = central() | {"rt": {"product": "balancing"}}
    result = audited(tmp_path, **PEAK, markets=markets, outages=[outage("b", 1, 1)])
    assert result.summary["uplift"] == 0
    assert not any(paid(result, "da", "make-whole").values())


@BOTH_DESIGNS
def test_no_load_is_shed_to_keep_reserve_that_was_sold_earlier(tmp_path, design):
    """Having sold 30 MW, a can serve only 70 of 80, and b's minimum does not fit beside it."""
    units = [
        unit("a", 100, 20, min_output=40, reserve_capacity=30, reserve_price=1),
        unit("b", 100, 40, min_output=50),
    ]
    markets = central(design=design) | {"res": {"product": "reserve", "gate": "09:00"}}
    markets["res"]["requirement"] = 30
    summary = audited(tmp_path, units=units, demand=[80], markets=markets).summary
    assert (summary["unserved_energy"], summary["undelivered_reserve"]) == (0, 30)
    assert summary["optimal_cost"] == pytest.approx(80 * 20)


def test_a_strategy_of_ones_own_sets_the_fixed_parts_of_its_offers(tmp_path):
    class DearStart(Strategy):
        def offer_commitment(self, view):
            return FixedCosts(3 * view.units.start_cost, no_load_cost=0)

    folder = write_scenario(tmp_path, **PEAK, markets=central())
    result = experiments.run(folder, overrides={"strategies.default": DearStart})
    assert result.summary["uplift"] == pytest.approx(3000 + 50 * (40 - 20))
