"""Awards, prices and shortfalls in cases small enough to work out by hand."""

import pytest

from networks import Grid
from simulator.clearing.designs import open_auction
from simulator.errors import GridbidError, InfeasibleError
from simulator.markets.designs import lack_of
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Shortfall
from tests.simulator.clearing.survivable.cases import Case, Line, Supplier, one_zone, triangle

METHODS = pytest.mark.parametrize("method", ["exact", "cutting-plane"])
AMPLE_RESERVE = [("r", "A", 500, 3)]


@METHODS
@pytest.mark.parametrize(
    ("case", "cost", "energy", "price"),
    [
        (one_zone(), 1208, [100, 0.5, 0], 12),
        (one_zone(share=0.6), 1689.4, [40.2, 40.2, 20.1], 30),
        (triangle(), 2900, [100, 20, 30], 40),
    ],
)
def test_known_cases(method, case, cost, energy, price):
    awards = case.secure(method=method)
    assert awards.cost == pytest.approx(cost)
    assert (awards.energy.tolist(), awards.energy_price) == (energy, price)


def test_free_capacity_is_held_only_as_needed_and_the_margin_ignores_dust():
    suppliers = [Supplier(f"s{n:02}", "A", [(10, n, 0)]) for n in range(15)]
    awards = Case({"A": 100}, suppliers, [("r", "A", 50, 0)], margin=0.1).secure()
    assert awards.availability.sum() + awards.reserve.sum() == 110
    assert (awards.cost, awards.energy_price, awards.reserve_price) == (450, 9, 0)


def test_a_chosen_shielded_load_trades_reserve_against_spread_output():
    # A MW moved from a to b costs 2 and saves a MW of reserve at 8.
    case = one_zone(share=None, demand=100)
    awards = case.secure()
    assert (awards.energy.tolist(), awards.reserve.tolist()) == ([50, 50, 0], [50])
    assert (awards.shielded_load, awards.cost) == (50, 500 + 600 + 100 + 400)


def test_no_headroom_means_output_rounded_up():
    suppliers = [
        Supplier("a", "A", [(100, 10, 1)], headroom=0),
        Supplier("b", "A", [(100, 90, 1)], headroom=20.5),
    ]
    awards = Case({"A": 50.5}, suppliers, AMPLE_RESERVE).secure()
    assert (awards.availability.tolist(), awards.reserve.tolist()) == ([51, 20], [31])
    assert awards.reserve_price == 3


def test_a_minimum_load_is_met_or_the_supplier_is_off():
    suppliers = [
        Supplier("a", "A", [(100, 10, 0)], min_load=40),
        Supplier("b", "A", [(100, 20, 0)]),
    ]
    assert Case({"A": 30}, suppliers).secure().energy.tolist() == [0, 30]
    assert Case({"A": 40}, suppliers).secure().energy.tolist() == [40, 0]


def test_a_negative_bid_comes_after_its_contract():
    # All 30 MW from a would earn 10 × 5; from b they earn 30 × 2.
    suppliers = [
        Supplier("a", "A", [(100, -5, 0)], contract=20),
        Supplier("b", "A", [(100, -2, 0)]),
    ]
    awards = Case({"A": 30}, suppliers).secure()
    assert (awards.energy.tolist(), awards.cost, awards.energy_price) == ([0, 30], -60, -2)


def test_contracts_alone_set_their_mean_price():
    suppliers = [
        Supplier("a", "A", [(100, 50, 0)], contract=30, contract_price=20),
        Supplier("b", "A", [(100, 60, 0)], contract=10, contract_price=40),
    ]
    awards = Case({"A": 40}, suppliers).secure()
    assert (awards.contracted.tolist(), awards.energy_price) == ([30, 10], 25)


def test_an_hour_without_demand_or_bids_costs_nothing():
    for case in (one_zone(demand=0), Case({"A": 0}, [])):
        awards = case.secure()
        assert (awards.cost, awards.energy_price, awards.reserve_price) == (0, 0, 0)


def two_zones(*lines, reserve=100):
    suppliers = [Supplier("a", "A", [(200, 10, 1)]), Supplier("b", "B", [(200, 50, 1)])]
    return Case({"A": 0, "B": 90}, suppliers, [("r", "B", reserve, 5)], list(lines))


def test_parallel_controllable_links_cover_for_each_other_and_share_the_flow():
    awards = two_zones(Line("1", "A", "B", 60), Line("2", "B", "A", 80)).secure()
    assert (awards.energy.tolist(), awards.flows.tolist()) == ([60, 30], [30, -30])


def test_a_link_whose_twin_is_out_of_service_is_unprotected():
    awards = two_zones(Line("1", "A", "B", 0), Line("2", "A", "B", 80)).secure()
    assert (awards.flows.tolist(), awards.unprotected_lines.tolist()) == ([0, 80], [1])


def test_capacity_on_another_island_is_no_cover():
    awards = two_zones().secure()
    assert (awards.availability.tolist(), awards.reserve.tolist()) == ([0, 90], [90])


def weak_pair():
    lines = [Line(name, "A", "B", limit, 1.0) for name, limit in (("thick", 100), ("thin", 70))]
    return Case({"A": 0, "B": 90}, [Supplier(n, "A", [(200, 10, 1)]) for n in "ab"], [], lines)


def with_margin(margin):
    case = one_zone(demand=100)
    case.margin = margin
    return case


@METHODS
@pytest.mark.parametrize(
    ("case", "words", "shortfall"),
    [
        (weak_pair(), "after the loss of line thick, .* 20 MW", ("loss of line", "thick", 20)),
        (
            two_zones(reserve=65),
            "after the loss of supplier b, 25 MW",
            ("loss of supplier", "b", 25),
        ),
        (with_margin(3.5), "reserve margin is missed by 50 MW", ("reserve margin", "", 50)),
        (one_zone(0.9, 90), "shielded load is missed by 21 MW", ("shielded load", "a", 21)),
        (one_zone(demand=300.5), "demand in A .* 0.5 MW", ("demand", "A", 0.5)),
    ],
)
def test_what_cannot_be_met_is_named_or_recorded(method, case, words, shortfall):
    case.margin = 0.0 if shortfall[0] == "demand" else case.margin
    with pytest.raises(InfeasibleError, match=words):
        case.secure(method=method)
    recorded = case.secure(True, method=method).shortfalls
    assert recorded[0] == Shortfall(*shortfall)
    assert len(recorded) == 1 or shortfall[0] == "demand"


def test_unserved_demand_is_priced_at_the_cap_and_costs_nothing():
    awards = one_zone(demand=350).secure(True, price_cap=999)
    assert (awards.unserved.tolist(), awards.energy_price) == ([50], 999)
    assert awards.cost == 5200 + 400 + 800
    assert Case({"A": 5}, []).secure(True).unserved.tolist() == [5]


@pytest.mark.parametrize(
    ("limit", "words"), [("lowest", "lowest output"), ("min_load", "minimum load")]
)
def test_a_least_output_gives_way_to_the_energy_balance(limit, words):
    case = Case({"A": 60}, [Supplier("a", "A", [(100, 10, 1)], **{limit: 70})], AMPLE_RESERVE)
    with pytest.raises(InfeasibleError, match=f"{words} of supplier a is missed by 10 MW"):
        case.secure()
    awards = case.secure(True)
    assert (awards.energy.tolist(), awards.shortfalls) == ([60], ())


def test_a_link_ramp_holds_unless_demand_needs_more():
    case = two_zones(Line("AB", "A", "B", 100, window=(0, 25)))
    assert case.secure().flows.tolist() == [25]
    case.suppliers[1].highest = 50
    with pytest.raises(InfeasibleError, match="ramp of link AB is missed by 15 MW"):
        case.secure()
    assert case.secure(True).flows.tolist() == [40]


def test_the_design_says_what_it_does_not_clear():
    rules = Rules("survivable")
    assert lack_of("merchant links", rules) == "the survivable design takes no merchant links"
    assert lack_of("responsive demand", Rules()) is None
    with pytest.raises(GridbidError, match="not an order book"):
        open_auction(Grid("A"), rules)
