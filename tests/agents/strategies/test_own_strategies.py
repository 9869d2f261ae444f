import textwrap

import pytest

import experiments
from agents import Offers, Strategy
from tests.support.scenarios import link, prices, profits, simulate, sold, unit, write_scenario

PLANT = [unit("a", 100, 20, owner="Firm"), unit("b", 100, 50, owner="Rival")]


def with_offer(tmp_path, body, **more):
    source = "from agents import Offers, Strategy\nclass Mine(Strategy):\n"
    source += "  def offer_energy(self, view):\n" + textwrap.indent(body, "    ")
    parts = {"units": PLANT, "demand": [60, 150], "strategies": {"Firm": "agents.py:Mine"}} | more
    return simulate(tmp_path, files={"agents.py": source}, **parts)


@pytest.mark.parametrize(("cost", "price"), [(20, 25), (-20, -15), (2900, 3000)])
def test_markup_raises_the_offer_but_not_past_the_cap(tmp_path, cost, price):
    strategies = {"u": {"name": "markup", "share": 0.25}}
    result = simulate(tmp_path, units=[unit("u", 99, cost)], demand=[50], strategies=strategies)
    assert (prices(result), sold(result, "u")) == ([price], [50])


def test_steps_may_come_in_any_order_and_ramps_cut_the_dear_ones(tmp_path):
    body = "return [Offers(45, view.available / 2), Offers(30, view.available / 2)]"
    slow = PLANT[0] | {"ramp_up": 20, "initial_output": 20}
    result = with_offer(tmp_path, body, units=[slow, PLANT[1]], demand=[35, 55, 90])
    assert (prices(result), sold(result, "a")) == ([30, 45, 50], [35, 55, 75])


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return 1 / 0", ["agents.py, line 4", "ZeroDivisionError"]),
        ("raise SystemExit(0)", ["agents.py, line 4", "SystemExit"]),
        ("return None", ["returned NoneType"]),
        ("return Offers([1, 2, 3], 5)", ["2 periods × 1 assets"]),
        ("return Offers(float('nan'), 5)", ["no number for 'a'"]),
        ("return Offers(5, -1)", ["below 0"]),
        ("return Offers(5, [[100], [101]])", ["more than is available", "T01:00"]),
        ("view.available[:] *= 2\nreturn Offers(5, view.available)", ["more than is available"]),
    ],
)
def test_a_fault_names_the_firm_and_the_hour(tmp_path, body, words):
    with pytest.raises(experiments.GridbidError) as raised:
        with_offer(tmp_path, body)
    for word in ["'Firm'", "2025-01-06T0", *words]:
        assert word in str(raised.value)


def test_prices_beyond_the_limits_are_moved_with_one_warning(tmp_path, caplog):
    result = with_offer(tmp_path, "return Offers(1e6, view.available)", markets={"m": {}})
    assert prices(result) == [50, 3000]
    assert caplog.text.count("moved to the limit") == 1


def test_a_strategy_is_told_what_it_traded_and_earned(tmp_path):
    told = []

    class Listener(Strategy):
        def observe(self, feedback):
            told.append([a.tolist() for a in (feedback.prices, feedback.traded, feedback.profit)])

    folder = write_scenario(
        tmp_path,
        units=[PLANT[0], PLANT[1] | {"zone": "B"}],
        demand={"B": [150]},
        links=[link("BA", 500, merchant=True, owner="Cable", capacity_back=70)],
    )
    experiments.run(
        folder, overrides={"strategies": {"Firm": {"name": Listener}, "Cable": {"name": Listener}}}
    )
    assert told == [[[[20, 50]], [[70]], [[0]]], [[[20, 50]], [[0, 70]], [[0, 2100]]]]


def test_draws_depend_on_the_seed_and_not_on_other_agents(tmp_path):
    class Gambler(Strategy):
        def offer_energy(self, view):
            return Offers(
                view.rng.uniform(0, 40, view.available.shape) + view.marginal_cost, view.available
            )

    def drawn(units, seed):
        folder = write_scenario(tmp_path, units=units, demand=[10] * 5, seed=seed)
        return prices(experiments.run(folder, overrides={"strategies.default.name": Gambler}))

    alone = drawn(PLANT[:1], seed=1)
    assert drawn([unit("first", 9, 900, owner="Aardvark"), PLANT[0]], seed=1) == alone
    assert drawn(PLANT[:1], seed=2) != alone


def test_firms_with_the_same_rule_bid_as_if_each_were_asked(tmp_path):
    """A, B and D add a half, and C a fifth: 15, 30, 36 and 60."""
    half = {"name": "markup", "share": 0.5}
    result = simulate(
        tmp_path,
        units=[unit(name, 10, cost) for name, cost in zip("ABCD", (10, 20, 30, 40), strict=True)],
        demand=[5, 15, 25, 35],
        strategies={"default": half, "C": half | {"share": 0.2}},
    )
    assert prices(result) == [15, 30, 36, 60]
    assert profits(result)["B"] == 5 * 10 + 10 * 16 + 10 * 40


def test_a_remainder_of_rounding_is_no_order(tmp_path):
    offer = "return [Offers(20, 70), Offers(30, 0.1 + 0.2 - 0.3)]"
    orders = with_offer(tmp_path, offer).orders
    assert orders[orders.unit == "a"].quantity.tolist() == [70]
