"""The figures in the lessons' guides and in the tutorial."""

import re
from pathlib import Path

import pytest

import experiments
from experiments.bundled import find_folder

PRICES = {
    "classroom": [30, 40, 55, 70, 90, 35],
    "classroom-pricing": [30, 50, 60] * 2,
    "classroom-carbon": [25, 25, 52, 52, 90, 90],
}


@pytest.mark.parametrize("name", [*PRICES, "classroom-congestion"])
def test_each_is_sound_and_invented(name, caplog):
    assert (experiments.check(name), caplog.messages) == ([], [])
    guide = (find_folder(name) / "README.md").read_text("utf-8")
    assert "numbers are invented" in guide
    assert f"gridbid game {name} " in guide


@pytest.mark.parametrize("name", PRICES)
def test_competitive_prices(name):
    assert list(experiments.run(name, report=False).prices["price"]) == PRICES[name]


def test_the_tutorials_rehearsal(room, tmp_path):
    tutorial = (Path(__file__).parents[3] / "docs/tutorials/teaching.md").read_text("utf-8")
    rows = [row.split(" | ") for row in re.findall(r"^\| (\d .*) \|$", tutorial, re.MULTILINE)]
    rounds, verdicts = rows[:6], rows[6:]
    team = room.join("Me")
    for _, carbon, dam, diesel, price, profit, _ in rounds:
        room.instructor.do("open", carbon_price=carbon)
        team.bid(price_0=dam, price_1=diesel)
        room.instructor.do("close")
        assert f"Your profit {profit} Price, Town {price}.00" in team.reads()
    total = re.search(r"your total at ([\d,]+)", tutorial)[1]
    page = team.reads("/debrief")
    assert f"1 Me Alder {total} " in page
    shown = re.findall(r"(\d) Me Alder ([A-Z][a-z ]+) \S+ \S+ ([-+]?\d\S+) (\S+)", page)
    assert (len(verdicts), list(map(list, shown))) == (2, verdicts)
    assert {"report.html", "teams.csv", "debrief.csv"} <= {p.name for p in tmp_path.glob("game/*")}


def test_emissions_fall_only_at_the_highest_carbon_price():
    balance = experiments.run("classroom-carbon", report=False).balance
    assert list(balance["emissions"]) == [585] * 4 + [245] * 2


def test_what_buyers_pay_as_bid(host):
    room = host("classroom-pricing")
    room.instructor.do("change", pricing="pay_as_bid")
    room.play(3)
    # (100 × (10 + 15 + … + 35 + 50 + 55) + 50 × 60) / 850
    assert "3 pay as bid 60.00 60.00 31.76" in room.instructor.reads("/debrief")


def test_the_congestion_lesson_as_its_guide_has_it(host, tmp_path):
    room = host("classroom-congestion")
    room.play(3)
    room.instructor.do("change", out_8="on")
    room.play()
    form = room.instructor.form("/instructor/do/change") | {"limit_1": 400}
    del form["out_8"]
    room.instructor.post("/instructor/do/change", data=form)
    room.play(2)
    prices = experiments.load_result(tmp_path / "game").prices["price"]
    assert list(prices[::2]) == [15, 25, 25, 15, 30, 25]
    assert list(prices[1::2]) == [15, 50, 60, 80, 50, 25]
