"""Strategies against what theory says, and the indices of market power against hand calculation."""

import numpy as np
import pytest

import experiments
from agents.strategies.learning import MARKUPS, RothErev
from tests.support.scenarios import link, prices, profits, simulate, sold, unit, write_scenario

HOURLY = {"spot": {"gate": "hourly"}}


def curve(a, b, zone="A"):
    """Demand at the price a − b × quantity."""
    return {"id": f"town {zone}", "zone": zone, "quantity": a / b, "price": a, "price_end": 0}


def run(folder, strategy, hours, **parts):
    write_scenario(folder, strategies={"default": strategy}, hours=hours, **parts)
    return experiments.run(folder, overrides={"start": "2025-01-06 00:00"})


@pytest.mark.parametrize(("n", "a", "b", "c"), [(1, 100, 1, 10), (2, 100, 0.5, 0), (5, 240, 2, 30)])
def test_cournot_firms_reach_the_cournot_price_at_once(tmp_path, n, a, b, c):
    units = [unit(f"f{k}", 500, c) for k in range(n)]
    result = run(tmp_path, "cournot", 3, units=units, consumers=[curve(a, b)], markets=HOURLY)
    price = (a + n * c) / (n + 1)
    assert prices(result) == pytest.approx([price] * 3)
    assert result.summary["hhi"] == pytest.approx(10_000 / n)
    assert result.summary["lerner"] == pytest.approx((price - c) / price, abs=1e-6)


def test_a_cournot_portfolio_runs_its_cheap_unit_first(tmp_path):
    units = [unit("cheap", 20, 10, owner="F"), unit("dear", 100, 30, owner="F")]
    result = run(tmp_path, "cournot", 1, units=units, consumers=[curve(100, 1)])
    assert (sold(result, "cheap"), sold(result, "dear")) == ([20], [15])


def test_a_ramp_leaves_the_rest_of_a_sloped_offer_at_its_prices(tmp_path):
    slow = unit("f", 100, 10, ramp_up=30, ramp_down=30, initial_output=50)
    assert prices(run(tmp_path, "cournot", 1, units=[slow], consumers=[curve(100, 1)])) == [55]


@pytest.mark.parametrize("strategy", ["cournot", {"name": "best_response", "inertia": 0}])
def test_a_contract_makes_a_monopoly_sell_more(tmp_path, strategy):
    hedged = unit("f", 100, 10, contract=30, contract_price=50)
    result = run(tmp_path, strategy, 3, units=[hedged], consumers=[curve(100, 1)], markets=HOURLY)
    assert prices(result)[-1] == pytest.approx((100 + 10 - 30) / 2, abs=0.2)


@pytest.mark.parametrize(("a", "b"), [(90, 0.1), (300, 2)])
@pytest.mark.parametrize(
    ("line", "share"), [(0, 1 / 2), (0.057, 1 / 2), (0.0573, 1 / 3), (1, 1 / 3)]
)
def test_a_line_on_which_nothing_flows_disciplines_two_monopolies(tmp_path, a, b, line, share):
    result = run(
        tmp_path,
        "cournot",
        4,
        units=[unit(zone, a / b, 0, zone) for zone in "AB"],
        consumers=[curve(a, b, zone) for zone in "AB"],
        links=[link("AB", line * a / b)],
        markets=HOURLY,
    )
    assert prices(result)[1:] == pytest.approx([share * a] * 3)
    assert result.flows.flow.abs().max() < 1e-5


def paid_in_the_end(folder, strategy, size, demand, cap, pricing):
    hours = 144 if strategy == "best_response" else 1920
    gate = "hourly" if strategy == "best_response" else "12:00"
    result = run(
        folder,
        strategy,
        hours,
        units=[unit(name, size, 0) for name in "ab"],
        demand=[demand] * hours,
        markets={"spot": {"gate": gate, "price_cap": cap, "pricing": pricing}},
    )
    days = result.firms_by_day.tail(max(2, hours // 48))
    return days.profit.sum() / days.energy.sum() / cap


LEARNERS = pytest.mark.parametrize("strategy", ["best_response", "q_learning", "roth_erev"])


@LEARNERS
@pytest.mark.parametrize(
    ("size", "demand", "cap", "pricing"), [(60, 50, 100, "uniform"), (500, 300, 1000, "pay_as_bid")]
)
def test_where_either_firm_can_serve_all_the_price_falls_to_cost(
    tmp_path, strategy, size, demand, cap, pricing
):
    assert paid_in_the_end(tmp_path, strategy, size, demand, cap, pricing) < 0.04


@LEARNERS
@pytest.mark.parametrize(("size", "demand", "cap"), [(60, 90, 100), (500, 850, 1000)])
def test_pivotal_firms_reach_the_cap_under_uniform_pricing_only(
    tmp_path, strategy, size, demand, cap
):
    uniform, as_bid = (
        paid_in_the_end(tmp_path / rule, strategy, size, demand, cap, rule)
        for rule in ("uniform", "pay_as_bid")
    )
    # In the mixed equilibrium each earns what it can secure at the cap.
    mixed = 2 * (demand - size) / demand
    assert uniform > 0.92
    assert mixed - 0.05 < as_bid < min(mixed + 0.2, uniform)


PORTFOLIO = [
    unit("base", 60, 10, owner="F"),
    unit("mid", 40, 30, owner="F"),
    unit("fringe", 30, 80),
]


@pytest.mark.parametrize(
    ("strategy", "price", "mid"),
    [("physical_withholding", 80, 20), ({"name": "economic_withholding", "price": 60}, 60, 30)],
)
def test_withholding_takes_the_dearest_fifth(tmp_path, strategy, price, mid):
    result = simulate(tmp_path, units=PORTFOLIO, demand=[90], strategies={"F": strategy})
    assert (prices(result), sold(result, "mid")) == ([price], [mid])


def test_indices_transfers_and_regret_of_one_hour(tmp_path):
    result = simulate(
        tmp_path,
        units=PORTFOLIO,
        demand=[90],
        strategies={"F": "physical_withholding"},
        analysis=True,
    )
    hour = result.market_power.iloc[0]
    assert [hour.hhi, hour.rsi, hour.lerner] == pytest.approx(
        [1e4 * 65 / 81, 30 / 90, 50 / 80], abs=1e-5
    )
    assert result.firms.pivotal_hours.tolist() == [1, 0]
    assert result.summary["deadweight_loss"] == 10 * (80 - 30)
    assert result.summary["consumer_loss"] == 90 * (80 - 30)
    assert result.transfers.set_index("owner").transfer["F"] == 60 * 50 + 20 * 50
    # F could sell 60 MW at the cap, and the fringe 10.
    assert result.regret.regret.tolist() == pytest.approx([60 * 2990 - 5200, 10 * 2920], abs=0.1)


def test_a_firm_behind_a_small_link_is_pivotal_in_its_zone(tmp_path):
    units = [unit("a", 500, 10), unit("b", 500, 20, "B")]
    result = simulate(tmp_path, units=units, links=[link("AB", 40)], demand={"B": [100]})
    assert result.firms.lowest_rsi.tolist() == [5, 0.4]


def test_regret_is_nothing_in_an_equilibrium(tmp_path):
    result = run(
        tmp_path, "cournot", 2, units=[unit("f", 100, 10)], consumers=[curve(100, 1)], analysis=True
    )
    assert result.firm_regret[["regret", "steady_regret"]].values.tolist() == [[0, 0]]
    assert result.summary["deadweight_loss"] == pytest.approx(2 * 45**2 / 2)


@pytest.mark.parametrize(
    "strategy",
    [
        "cournot",
        "best_response",
        "q_learning",
        "roth_erev",
        "economic_withholding",
        "physical_withholding",
        "inc_dec",
    ],
)
@pytest.mark.parametrize("design", ["zonal", "coupled", "survivable", "balanced"])
def test_every_strategy_bids_in_every_design(tmp_path, strategy, design):
    cable = {} if design == "survivable" else {"merchant": True, "owner": "Cable"}
    folder = write_scenario(
        tmp_path,
        units=[*(row | {"reserve_capacity": 10} for row in PORTFOLIO), unit("far", 90, 50, "B")],
        links=[link("AB", 20, **cable)],
        demand={"A": [40, 70, 50], "B": [30, 30, 60]},
        markets={"reserve": {"product": "reserve", "requirement": 8}, "spot": {"design": design}},
        strategies={"default": strategy},
    )
    result = experiments.run(folder, audit=True)
    assert result.audit.message.tolist() == []
    assert abs(result.accounts.profit.sum()) < 1e-3


@pytest.mark.parametrize("strategy", ["cournot", {"name": "best_response", "inertia": 0}])
def test_a_merchant_link_keeps_half_the_spread(tmp_path, strategy):
    folder = write_scenario(
        tmp_path,
        units=[unit("a", 500, 0)],
        consumers=[curve(100, 1, "B"), curve(1, 1e-4)],
        links=[link("AB", 100, merchant=True, owner="Cable")],
        markets=HOURLY,
        hours=3,
        strategies={"Cable": strategy},
    )
    result = experiments.run(folder, overrides={"start": "2025-01-06 00:00"})
    assert result.flows.flow.iloc[-1] == pytest.approx(49.5, abs=1)


def test_gaming_redispatch_adds_to_the_congestion_and_to_the_firms_profits(tmp_path):
    honest, gamed = (
        experiments.run("inc-dec", overrides={"hours": 48, "strategies.default": name})
        for name in ("marginal_cost", "inc_dec")
    )
    flows = [each.flows[each.flows.market == "day_ahead"].flow.iloc[-1] for each in (honest, gamed)]
    assert flows == [600, 650]
    assert gamed.summary["production_cost"] == pytest.approx(honest.summary["production_cost"])
    assert profits(gamed)["Flame"] > profits(honest)["Flame"]


def test_a_run_starts_from_what_another_learned(tmp_path):
    parts = {"units": [unit("f", 100, 0)], "demand": [50] * 240, "strategies": {"f": "q_learning"}}
    folder = write_scenario(tmp_path / "in", **parts)
    experiments.run(folder, tmp_path / "first", report=False)
    greedy = {"strategies.f.exploration": 0, "hours": 24}
    assert set(prices(experiments.run(folder, overrides=greedy))) == {0}
    assert set(prices(experiments.run(folder, overrides=greedy | {"learned": "../first"}))) == {
        3000
    }
    with pytest.raises(experiments.InputError, match="no owner of this scenario learned"):
        experiments.run(folder, overrides={"strategies.f": "roth_erev", "learned": "../first"})
    with pytest.raises(experiments.InputError, match="is not a result"):
        experiments.run(folder, overrides={"learned": "nowhere"})


def test_the_environments_rivals_start_from_what_they_learned(tmp_path):
    units = [unit("f", 100, 0), unit("me", 10, 0)]
    parts = {"units": units, "demand": [50] * 240, "strategies": {"f": "q_learning"}}
    folder = write_scenario(tmp_path / "in", **parts)
    experiments.run(folder, tmp_path / "first", report=False)
    greedy = {"strategies.f.exploration": 0, "hours": 24, "learned": "../first"}
    env = experiments.parallel_env(folder, owners=["me"], overrides=greedy)
    env.reset()
    assert env.step({"me": [0]})[1] == {"me": 10 * 24 * 3000}
    with pytest.raises(experiments.InputError, match="max_markup: '-1' is not allowed"):
        experiments.parallel_env(folder, max_markup=-1)
    with pytest.raises(experiments.InputError, match="owners: the list is empty"):
        experiments.parallel_env(folder, owners=[])
    with pytest.raises(experiments.InputError, match="this is an order book"):
        experiments.parallel_env("triangle")


def test_the_environment_passes_pettingzoos_own_tests():
    from pettingzoo.test import parallel_api_test, parallel_seed_test

    parallel_api_test(experiments.parallel_env("three-zones", overrides={"hours": 72}))
    parallel_seed_test(lambda: experiments.parallel_env("security", overrides={"hours": 48}))


def test_a_step_of_the_environment_pays_the_profit_of_its_markup(tmp_path):
    folder = write_scenario(tmp_path, units=PORTFOLIO, demand=[90, 50], markets=HOURLY)
    env = experiments.parallel_env(folder, owners=["f"], max_markup=40)
    seen, _ = env.reset()
    assert seen["F"].tolist() == [0, 1, 90, 0, 60, 40, 10, 30]
    seen, rewards, _, over, _ = env.step({"F": np.array([0, 0.5])})
    assert (rewards, over, seen["F"][2:4].tolist()) == (
        {"F": 60 * 40 + 30 * 20},
        {"F": False},
        [50, 50],
    )
    _, rewards, _, over, _ = env.step({"F": np.array([0.25, 0])})
    assert (rewards, over, env.agents) == ({"F": 50 * 10}, {"F": True}, [])


@pytest.mark.parametrize("held", [{"ramp_down": 10, "initial_output": 100}, {"must_run": 0.9}])
@pytest.mark.parametrize("pricing", ["uniform", "pay_as_bid"])
def test_output_that_is_forced_is_no_cause_for_regret(tmp_path, held, pricing):
    """Coal must sell 90 MW at a price of 0, whatever it asks."""
    result = simulate(
        tmp_path,
        units=[unit("W", 500, 0), unit("X", 500, 0), unit("Coal", 100, 50, **held)],
        demand=[200],
        markets={"day_ahead": {"pricing": pricing}},
        analysis=True,
    )
    coal = result.firm_regret.set_index("owner").loc["Coal"]
    assert coal.tolist() == pytest.approx([-4500, 0, 0], abs=1e-6)


def test_a_firm_with_forced_output_regrets_only_the_rest(tmp_path):
    """At 100 it would sell the same 95 MW that it now sells at its cost of 50."""
    held = unit("Coal", 100, 50, ramp_down=10, initial_output=100)
    result = simulate(tmp_path, units=[held, unit("Gas", 500, 100)], demand=[95], analysis=True)
    assert result.regret.regret[0] == pytest.approx(95 * 50, rel=2e-3)


@pytest.mark.parametrize("cap", [200, 3000])
def test_a_value_of_lost_load_makes_welfare_independent_of_the_cap(tmp_path, cap):
    result = simulate(
        tmp_path,
        units=[unit("G", 10, 30)],
        demand=[8, 12],
        markets={"day_ahead": {"price_cap": cap}},
        value_of_lost_load=5000,
    )
    assert result.summary["welfare"] == 18 * (5000 - 30)
    assert result.summary["consumer_surplus"] == 8 * (5000 - 30) + 10 * (5000 - cap)


def test_profits_that_differ_only_by_rounding_reward_no_mark_up():
    learner, memory = RothErev(recency=0.5), [1.0, 0.0, 0.0] + [1.0] * len(MARKUPS)
    for profit in (0.3, 0.1 + 0.2):
        learner._learn(memory, 3, profit)
        memory[0] += 1
    assert memory[3:] == [0.25] * len(MARKUPS)
