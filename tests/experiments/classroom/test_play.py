"""Games over HTTP. Expected figures follow by hand from the lessons' merit orders."""

import io
import re
import time
import zipfile

import pandas as pd
import pytest

import experiments
from tests.experiments.classroom.playing import Forms, words


@pytest.fixture
def exported(tmp_path):
    return lambda folder="": experiments.load_result(tmp_path / "game" / folder)


def prices(result, market="day_ahead"):
    return list(result.prices.query("market == @market")["price"])


def test_a_round_is_explained_bid_by_bid(room):
    alder = room.join("Ants")
    room.instructor.do("open")
    assert "Demand forecast, Town 700 MW" in alder.reads()
    assert "0 of 1 teams have bid" in room.instructor.reads()
    alder.bid(price_0=299)
    alder.bid(price_0=5, quantity_0=50, price2_0=32, quantity2_0=150)
    assert "1 of 1 teams have bid" in room.instructor.reads()
    room.instructor.do("close")
    # 50 + 3 × 200 MW are cheaper than 32, so the second step sells the last 50.
    page = alder.reads()
    assert "Your profit 2,700 Price, Town 32.00" in page
    assert "50 of 50 MW, bid at 5.00 Accepted: your bid was below the price of 32.00" in page
    assert "50 of 150 MW, bid at 32.00 Partly accepted: your bid was at the margin" in page
    assert "0 of 100 MW, bid at 90.00 Rejected: your bid was above" in page
    assert "1 Ants Alder 2,700 2,700" in page


def test_missed_rounds_keep_the_last_bids_and_late_teams_change_no_past(room, exported):
    alder = room.join("Ants")
    room.instructor.do("open")
    alder.bid(quantity_0=0)
    room.instructor.do("close")
    birch = room.join("Bees")
    room.play()
    assert prices(exported()) == [35, 50]
    assert "1 Bees Birch 8,000 8,000" in birch.reads()


def test_faulty_bids(room):
    alder = room.join("Ants")
    room.instructor.do("open")
    for typed, message in (
        ({"price_0": "nan"}, "Alder Dam: the price must be a number from 0 to 300"),
        ({"quantity_1": "101"}, "Alder Diesel: the quantity must be a number from 0 to 100"),
        ({"price_0": ""}, "give both a price and a quantity"),
        ({"price2_0": "9", "quantity2_0": "1"}, "add up to more than 200 MW"),
    ):
        answer = alder.bid(**typed)
        assert (answer.status_code, message in answer.text) == (400, True)
    assert "0 of 1 teams have bid" in room.instructor.reads()


def test_a_comma_and_a_point_are_both_decimal_marks(room):
    alder, desk = room.join("Ants"), room.instructor
    desk.do("auction")
    assert "Alder: 99.5 Birch: 0" in words(alder.submit("/team/offers", offer_0="99,5"))
    desk.do("sell")
    page = words(desk.do("open", carbon_price="0,5", price_cap="1 200,5"))
    assert "Price cap 1,200.5 Carbon price 0.50" in page
    answer = alder.bid(price_0="12,5", quantity_0="150.5", price2_0="33,3330", quantity2_0=",5")
    saved = "Alder Dam: 150.5 MW at 12.5 and 0.5 MW at 33.3330 Alder Diesel: 100 MW at 90.4"
    assert saved in words(answer)
    # The form as it comes back must be fit to send again.
    assert alder.bid().status_code == 200


@pytest.mark.parametrize("typed", ["1,200", "1.200"])
def test_a_number_with_two_readings_is_refused_and_stays_in_its_field(room, typed):
    alder, desk = room.join("Ants"), room.instructor

    def assert_refused(person, action, field, **others):
        answer = person.submit(action, **{field: typed}, **others)
        assert (answer.status_code, "Write 1200 or 1.2." in answer.text) == (400, True)
        assert Forms(answer.text).found[action].items() >= {field: typed, **others}.items()

    assert_refused(desk, "/instructor/do/open", "price_cap", pricing="pay_as_bid", out_1="on")
    assert_refused(desk, "/instructor/do/open", "seconds", carbon_price="5")
    assert "Round 1 of 6 has not started yet" in alder.reads()
    desk.do("auction")
    assert_refused(alder, "/team/offers", "offer_0")
    desk.do("sell", "open")
    assert_refused(alder, "/team/bids", "price_0", price_1="95")


def test_opening_a_round_or_the_auction_applies_the_conditions(room, exported):
    room.instructor.do("auction", price_cap=99)
    room.instructor.do("sell")
    room.instructor.do("open", carbon_price=50)
    room.instructor.do("close")
    # 600 MW cost up to 60; then come lignite at 20 + 55 and others at the same 75.
    rounds = exported().rounds[["price_cap", "carbon_price", "price"]]
    assert rounds.to_numpy().tolist() == [[99, 50, 75]]


def test_tied_offers_are_drawn_sold_up_to_the_line_and_unsold_beyond(room):
    _, birch = room.join("Ants"), room.join("Bees")
    room.instructor.do("open")
    birch.bid(price_0=30)
    room.instructor.do("close")
    page = birch.get("/team").text
    line = float(re.search(r'class="demand" x1="([\d.]+)"', page)[1])
    bars = re.findall(r'<rect class="([a-z ]+)" x="([\d.]+)" y="[\d.]+" width="([\d.]+)"', page)
    kinds = [kind for kind, _, _ in bars]
    assert kinds[:6] == ["sold", "sold", "own sold", "sold", "own unsold", "unsold"]
    assert float(bars[3][1]) + float(bars[3][2]) == pytest.approx(line) == float(bars[4][1])


def test_no_line_parts_the_curve_where_congestion_breaks_the_merit_order(host):
    room = host("classroom-congestion")
    room.play(2)
    page = room.instructor.get("/instructor").text
    assert "let dearer offers go before cheaper ones" in page
    assert 'class="demand"' not in page


def test_changes_hold_from_their_round_on(room, exported):
    alder, desk = room.join("Ants"), room.instructor
    room.play()
    desk.do("change", pricing="pay_as_bid")
    room.play()
    assert "Your profit 0 " in alder.reads()
    desk.do("change", pricing="uniform", carbon_price=10)
    room.play()
    # Without the dam 1,600 MW are left, and a cap of 85 rules out the diesel's 100.
    desk.do("change", carbon_price="", price_cap=85, out_0="on")
    room.play()
    result = exported()
    assert prices(result) == [30, 40, 55 + 5, 85]
    assert result.summary["unserved_energy"] == 50
    assert result.accounts.set_index("owner").profit["Alder"] == 200 * (25 + 0 + 55)
    assert "1 Ants Alder 0 16,000" in alder.reads()


def test_a_reserve_market_is_added(room, exported, tmp_path):
    alder = room.join("Ants")
    room.play()
    room.instructor.do("change", reserve=330)
    room.instructor.do("open")
    alder.bid(price_1=9, price_3=4)
    room.instructor.do("close")
    # The bots ask the profit that they forgo. The last is the reactor's, at an energy price of 55.
    assert prices(exported(), "reserve")[1] == pytest.approx(55 - 10, abs=0.01)
    assert "Alder Dam reserve : 40 of 40 MW, bid at 9.00" in alder.reads()
    assert prices(exported())[0] == 30
    page = experiments.report(tmp_path / "game", out=tmp_path / "page.html")
    assert "reserve" in page.read_text("utf-8")


def test_retailer_and_merchant_line(host, exported):
    room = host("classroom-congestion")
    *_, retailer, merchant = (room.join(name) for name in "ABCDEF")
    room.play()
    room.instructor.do("open")
    retailer.bid(price_0=55, quantity_0=100)
    merchant.bid(price_0=10, quantity_0=20)
    room.instructor.do("close")
    # 220 MW come south and Cedar adds 150, which leaves the retailer 70.
    assert prices(exported())[2:] == [15, 55]
    assert "Your profit 800 " in merchant.reads()
    assert "Accepted: your bid was below the price difference of 40.00" in merchant.reads()
    assert "Your profit 4,550 " in retailer.reads()
    assert "70 of 100 MW, bid at 55.00 Partly accepted" in retailer.reads()


def test_undo_reopens_a_round_with_its_bids_and_conditions(room, exported, tmp_path):
    alder, desk = room.join("Ants"), room.instructor
    desk.do("open")
    alder.bid(quantity_0=0)
    desk.do("close")
    desk.do("change", price_cap=99)
    desk.do("open")
    alder.bid(quantity_0=7)
    again = desk.form("/instructor/do/undo")
    desk.do("undo")
    assert desk.post("/instructor/do/undo", data=again).status_code == 409
    assert not (tmp_path / "game" / "prices.csv").exists()
    assert "Price cap 300" in alder.reads()
    room.play()
    assert prices(exported()) == [35]


def test_the_timer_stops_in_a_pause_and_closes_the_round(room):
    alder, desk = room.join("Ants"), room.instructor
    desk.do("open", seconds=600)
    form = alder.form("/team/bids")
    desk.do("pause")
    assert "Round 1 of 6 is paused" in alder.reads()
    answer = alder.post("/team/bids", data=form | {"price_0": "7"})
    assert (answer.status_code, Forms(answer.text).found["/team/bids"]["price_0"]) == (409, "7")
    desk.do("resume")
    assert alder.post("/team/bids", data=form).status_code == 200
    desk.do("close")
    desk.do("open", seconds=0.01, runs_on="on")
    patience = time.monotonic() + 60
    while "The game is over" not in alder.reads() and time.monotonic() < patience:
        time.sleep(0.2)
    assert "Result of round 6" in alder.reads()


def test_the_opening_auction(room):
    ants, bees, cats = (room.join(name) for name in ("Ants", "Bees", "Cats"))
    room.instructor.do("auction")
    ants.submit("/team/offers", offer_0=900, offer_2=300)
    bees.submit("/team/offers", offer_0=1000, offer_2=950)
    room.instructor.do("sell")
    room.play()
    assert "You run Alder (generator), bought for 1,000" in bees.reads()
    assert "1 Bees Alder 5,000 4,000 1 Cats Birch 4,000 4,000" in cats.reads()
    assert "3 Ants Cedar 2,000 1,700" in ants.reads()


def test_more_teams_than_seats_play_parallel_markets(host, exported, tmp_path):
    room = host("tiny")
    *_, fourth = (room.join(name) for name in "ABCD")
    room.instructor.do("open")
    fourth.bid(price_0=25)
    room.instructor.do("close")
    assert (prices(exported()), prices(exported("market-2"))) == ([10], [25])
    with zipfile.ZipFile(io.BytesIO(room.instructor.get("/result.zip").content)) as archive:
        assert {"prices.csv", "report.html", "market-2/prices.csv"} <= set(archive.namelist())
        assert {"debrief.csv", "market-2/debrief.csv"} <= set(archive.namelist())
        assert not [name for name in archive.namelist() if "sqlite" in name]
    assert pd.read_csv(tmp_path / "game" / "teams.csv").loc[0, "total"] == 80 * 15


def test_removing_a_team_and_closing_the_door(room):
    pest = room.join("Pest")
    room.instructor.do("remove", "lock")
    assert "Join the electricity market game" in pest.reads()
    assert pest.submit("/join", code=room.code, name="Pest").status_code == 409


def test_bots_alone_give_the_ordinary_run(host, exported):
    room = host("three-zones", overrides={"hours": 48})
    room.play(2)
    run = experiments.run("three-zones", overrides={"hours": 48}, report=False)
    pd.testing.assert_frame_equal(exported().prices, run.prices)
    pd.testing.assert_frame_equal(exported().accounts, run.accounts)


def test_stores_and_learners_do_not_rewrite_the_past(host, exported, tmp_path):
    folder = experiments.copy_example("classroom", tmp_path / "study")
    (folder / "storage.csv").write_text("id,owner,zone,power,energy\nLake,Alder,Town,100,200\n")
    room = host(folder, round_hours=2, overrides={"strategies.default": "roth_erev"})
    room.play()
    first = exported().dispatch
    room.join("Ants")
    room.instructor.do("change", carbon_price=100)
    room.play(2)
    dispatch = exported().dispatch
    pd.testing.assert_frame_equal(dispatch[dispatch["time"] <= first["time"].max()], first)


def test_later_rounds_leave_earlier_ones_alone_despite_surprises(host, exported):
    room = host("security", round_hours=5)
    team = room.join("Ants")
    room.instructor.do("open")
    team.bid(price_0=77)
    room.instructor.do("close")
    first = exported().dispatch
    room.instructor.do("change", carbon_price=50, price_cap=900, out_1="on")
    room.play()
    result = exported()
    pd.testing.assert_frame_equal(result.dispatch[: len(first)], first)
    (row,) = pd.read_csv(result.folder / "teams.csv").itertuples()
    assert row.profit == pytest.approx(result.accounts.set_index("owner").profit[row.owner])
