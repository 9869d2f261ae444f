"""The debrief on its page, in its table and in reports. Figures follow from the merit order."""

import experiments
from experiments.classroom import debrief
from experiments.reports.runs.comparison import compare_runs
from experiments.reports.runs.data import Run
from experiments.reports.runs.game import changes_by_round, debrief_section, teams_section


def play(room, bids, **conditions):
    form = room.instructor.form("/instructor/do/open")
    kept = {name: value for name, value in form.items() if not name.startswith("out_")}
    room.instructor.post("/instructor/do/open", data=kept | conditions)
    for team, typed in bids.items():
        team.bid(**typed)
    room.instructor.do("close")


def test_each_round_has_a_verdict_that_fits_its_figures(room, tmp_path):
    alder, birch = room.join("Ants"), room.join("=Bees")
    play(room, {birch: {"price_0": 30}})
    play(room, {birch: {"price_0": 39}})
    conditions = {"pricing": "pay_as_bid", "carbon_price": 50, "out_0": "on"}
    play(room, {birch: {"price_0": 70, "price_1": 120}}, **conditions)
    play(room, {}, pricing="uniform", carbon_price="")
    play(room, {alder: {"price_0": 300, "price_1": 300}})
    room.instructor.do("end")
    expected = [
        # It shares the last 300 MW with Elm, and so sells 50 MW less at a margin of 20.
        [1, "=Bees", "Lost without moving the price", 30, 0, -50 * 20],
        [3, "=Bees", "Gained without moving the price", 100, 0, 200 * (70 - 10)],
        # Two thirds of the last 250 MW are the reactor's, which leaves it 100 / 3 MW short.
        [4, "=Bees", "Lost without moving the price", 70, 0, -100 * 60 / 3],
        # It sells 250 MW that cost 100 / 3 on average. At cost it would sell 300 MW at 120.
        [5, "Ants", "Used market power", 300, 180, round(250 * (300 - 100 / 3) - 26_000, 2)],
    ]
    result = experiments.load_result(tmp_path / "game")
    notable = result.debrief.query("verdict != 'No effect'")
    columns = ["round", "team", "verdict", "price", "price_effect", "gain"]
    assert notable[columns].to_numpy().tolist() == expected

    page = birch.reads("/debrief")
    assert "5 Ants Alder Used market power 300.00 120.00 +180.00 40,666.67 266.67 50" in page
    assert "Ants Alder Round 5 40,666.67 50 =Bees Birch Never 9,000" in page

    run = Run(result)
    rounds, effects = debrief_section(run).blocks
    changes = "Pay as bid; carbon price 50; Alder Dam out of service"
    assert [row[1] for row in rounds.rows] == ["None", "None", changes, "None", "None"]
    assert effects.rows[-1][1:] == [
        "Ants (Alder)",
        "Used market power",
        "300.00",
        "+180.00",
        "40,667",
    ]
    assert {row[1] for row in teams_section(run).blocks[0].rows} == {
        "Ants (Alder)",
        "=Bees (Birch)",
    }

    competitive = experiments.run("classroom", overrides={"hours": 5}, report=False)
    sections = compare_runs({"competitive": competitive, "monday": result}).sections
    assert "not like for like" in sections[0].caption
    assert sections[2].blocks[0].rows == [["monday", "3", changes]]


def test_teams_that_withhold_together(host):
    room = host("tiny", overrides={"start": "2025-01-06 18:00", "hours": 1})
    play(room, {room.join(name): {"price_0": 500} for name in "ABC"})
    assert room.instructor.reads("/debrief").count("Held back output along with others") == 3


def test_a_late_team_does_not_answer_for_its_bot(host):
    markup = {"name": "markup", "share": 0, "adder": 2}
    room = host(
        "classroom", overrides={"strategies.Alder": markup, "start": "2025-01-06 18:00", "hours": 2}
    )
    room.play()
    play(room, {room.join("Late"): {"price_0": 5}})
    page = room.instructor.reads("/debrief")
    # The diesel sets 92 in place of 90, on 250 MW.
    assert "1 Bot Alder Used market power 92.00 90.00 +2.00 500" in page
    assert "Late Alder Never 0" in page


def test_seats_beyond_the_limit_get_no_verdict(room, tmp_path, monkeypatch):
    monkeypatch.setattr(debrief, "MOST_SUSPECTS", 1)
    play(room, {room.join("Ants"): {"price_0": 5}})
    room.instructor.do("end")
    assert room.instructor.reads("/debrief").count("Not replayed") == 5
    result = experiments.load_result(tmp_path / "game")
    assert result.debrief.gain.isna().tolist() == [False] + [True] * 5
    assert len(debrief_section(Run(result)).blocks) == 1


def test_changes_to_lines_are_named(host, tmp_path):
    room = host("classroom-congestion")
    play(room, {}, out_8="on", limit_1="99,5")
    result = experiments.load_result(tmp_path / "game")
    first, second = result.link_totals.link
    expected = f"{second} limited to 99.5 MW; {first} out of service"
    assert changes_by_round(Run(result)) == {1: expected}


def test_repeating_the_scenario_is_no_change(room, tmp_path):
    cap = experiments.run("classroom").settings["markets"]["day_ahead"]["price_cap"]
    for carbon in (0, 50, 0):
        play(room, {}, carbon_price=carbon, price_cap=cap, reserve=0)
    result = experiments.load_result(tmp_path / "game")
    assert changes_by_round(Run(result)) == {2: "Carbon price 50"}


def test_the_markup_is_explained(room):
    alder = room.join("Ants")
    play(room, {})
    play(room, {alder: {"price_0": 45}})
    page = room.instructor.reads("/debrief")
    # 40 above cost on 200 of its 300 MW.
    assert all(words in page for words in ("26.67", "Markup per MWh", "averaged over all the MW"))
