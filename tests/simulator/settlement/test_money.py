import pytest

from tests.support.scenarios import link, prices, profits, simulate, sold, unit

TWO_ZONES = [unit("cheap", 500, 10), unit("dear", 500, 40, "B")]
PAY_AS_BID = {"spot": {"pricing": "pay_as_bid"}}


@pytest.mark.parametrize("owner", [None, "Cable Co"])
def test_congestion_rent_goes_to_the_links_owner(tmp_path, owner):
    links = [link("AB", 100, capacity_back=20, owner=owner)]
    result = simulate(tmp_path, units=TWO_ZONES, demand={"A": [100], "B": [200]}, links=links)
    assert profits(result)[owner or "TSO"] == result.summary["congestion_rent"] == 3000
    assert profits(result)["consumers"] == -(100 * 10 + 200 * 40)
    assert profits(result)["market operator"] == 0


def test_a_merchant_keeps_the_spread_on_its_fixed_bids(tmp_path):
    bids = [{"link": "AB", "from": "A", "price": p, "quantity": q} for q, p in [(60, 5), (90, 35)]]
    links = [link("AB", 150, owner="Cable Co")]
    result = simulate(tmp_path, units=TWO_ZONES, demand={"B": [200]}, links=links, link_bids=bids)
    assert result.flows.flow.tolist() == [60]
    assert (prices(result), prices(result, zone="B")) == ([10], [40])
    assert profits(result)["Cable Co"] == result.summary["merchant_income"] == 1800


def test_a_merchant_bids_both_ways_by_its_strategy(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("west", 500, 10, profile="on"), unit("east", 500, 40, "B")],
        profiles={"on": [1, 0]},
        demand={"A": [50, 50], "B": [80, 80]},
        links=[link("AB", 150, owner="Cable Co", merchant=True)],
        strategies={"Cable Co": {"name": "markup", "adder": 6}},
    )
    assert result.flows.flow.tolist() == [80, -50]
    assert (prices(result), prices(result, zone="B")) == ([10, 46], [16, 40])
    assert profits(result)["Cable Co"] == 6 * (80 + 50)


@pytest.mark.parametrize("period_minutes", [60, 15])
def test_costs_and_emissions_follow_the_formula(tmp_path, period_minutes):
    gas = unit("gas", 100, 2, fuel="Gas", efficiency=0.5, emission_factor=0.2)
    result = simulate(
        tmp_path,
        units=[gas, unit("peaker", 100, 100)],
        demand=[80, 150],
        fuel_prices={"gas": [20], "co2": [50]},
        period_minutes=period_minutes,
    )
    assert prices(result)[0] == 2 + (20 + 50 * 0.2) / 0.5 == 62
    account = result.accounts.set_index("owner").loc["gas"]
    assert account.tolist() == [80 * 62 + 100 * 100, 180 * 62, 100 * 38]
    assert result.summary["emissions"] == result.balance.emissions.sum() == 180 * 0.4
    assert profits(result)["carbon registry"] == 72 * 50
    assert sum(profits(result).values()) == 0


def test_consumer_surplus_is_the_area_under_the_true_curve(tmp_path):
    # The curve falls from 200 to 0 over 100 MW; above the cap of 100 it is bid at the cap.
    smelter = {"id": "smelter", "zone": "A", "quantity": 100, "price": 200, "price_end": 0}
    result = simulate(
        tmp_path,
        units=[unit("u", 500, 20)],
        demand=[10],
        consumers=[smelter],
        markets={"spot": {"price_cap": 100}},
    )
    assert sold(result, "smelter") == [-90]
    assert result.summary["consumer_surplus"] == 90 * 180 / 2 + 10 * (100 - 20)
    assert result.summary["welfare"] == result.summary["consumer_surplus"]


def test_a_unit_that_costs_more_than_the_cap_stays_off(tmp_path):
    result = simulate(tmp_path, units=[unit("u", 50, 20), unit("gold", 50, 4000)], demand=[80])
    assert (prices(result), result.summary["unserved_energy"]) == ([3000], 30)


def test_under_pay_as_bid_sellers_get_their_offers_and_buyers_pay_the_mean(tmp_path):
    result = simulate(
        tmp_path,
        units=[unit("low", 100, 10), unit("high", 100, 40)],
        demand=[150],
        markets=PAY_AS_BID,
        strategies={"default": {"name": "markup", "share": 0.5}},
    )
    assert prices(result) == [60]
    assert (profits(result)["low"], profits(result)["high"]) == (100 * 5, 50 * 20)
    assert profits(result)["consumers"] == -(100 * 15 + 50 * 60)


def test_pay_as_bid_savings_follow_the_energy(tmp_path):
    # A's price is 20, so `base` is paid 1,000 less; half of A's output goes to B.
    buyers = [
        {"id": z, "owner": z, "zone": z, "quantity": q, "price": 99}
        for z, q in [("A", 100), ("B", 200)]
    ]
    result = simulate(
        tmp_path,
        units=[unit("base", 100, 10), unit("mid", 500, 20), unit("dear", 500, 40, "B")],
        consumers=buyers,
        demand=[0],
        links=[link("AB", 100)],
        markets=PAY_AS_BID,
    )
    earned = profits(result)
    assert (earned["A"], earned["B"], earned["TSO"]) == (-2000 + 500, -8000 + 500, 2000)


def test_under_pay_as_bid_forced_output_is_not_paid_the_floor(tmp_path):
    slow = unit("slow", 200, 10, ramp_down=30, initial_output=100)
    result = simulate(tmp_path, units=[slow, unit("u", 99, 50)], demand=[250], markets=PAY_AS_BID)
    assert result.accounts.set_index("owner").revenue["slow"] == 200 * 10


def test_a_lossy_links_income_is_congestion_rent_and_loss_surplus(tmp_path):
    # 100 MW lose 10, half at each end: 95 arrive at 40, and 105 leave at 10.
    links = [link("AB", 100, loss_quadratic=0.001)]
    result = simulate(tmp_path, units=TWO_ZONES, demand={"B": [200]}, links=links)
    totals = result.link_totals.iloc[0]
    assert (totals.losses, totals.income) == (10, 95 * 40 - 105 * 10)
    # At the margin 0.9 arrive and 1.1 leave, so the limit is worth 25 a MW.
    assert (totals.congestion_rent, totals.loss_surplus) == (2500, 250)
    assert result.ledger.set_index("item").amount["loss surplus"] == 250
    assert profits(result)["market operator"] == 0


def test_a_merchant_that_bids_cost_fills_a_lossy_link(tmp_path):
    links = [link("BA", 100, loss_rate=0.1, merchant=True, owner="Cable Co")]
    result = simulate(tmp_path, units=TWO_ZONES, demand={"B": [200]}, links=links)
    assert result.flows[["flow", "loss"]].values.tolist() == [[-100, 10]]


def test_a_merchant_that_withholds_keeps_the_spread_that_full_flow_would_close(tmp_path):
    def earned(strategy):
        links = [link("AB", 250, merchant=True, owner="Cable Co")]
        parts = {"units": TWO_ZONES, "demand": {"B": [200]}, "strategies": {"Cable Co": strategy}}
        return profits(simulate(tmp_path, links=links, **parts))["Cable Co"]

    assert earned("marginal_cost") == 0
    assert earned("merchant_withholding") == 175 * 30
