"""Reading and checking studies, and the inputs that a worker gets. No cluster is needed."""

from pathlib import Path

import pytest

import experiments
from experiments.sweeps.folder import SweepFolder
from experiments.sweeps.plan import make_plan
from experiments.sweeps.remote_run import Job, carry_out, pack
from experiments.sweeps.study import read_study
from tests.support.commands import gridbid


def plan_of(**study):
    return make_plan(read_study(study, {}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed: 3", "line 2, key seed: there is no such key. Did you mean 'seeds'?"),
        ("seeds: 0", "Give a count"),
        ("seeds: [1, 1]", "different whole numbers"),
        ("format_version: 2", "a later gridbid"),
        ("vary: {hours: 3}", "no list of values"),
        ("vary: {hours: []}", "no list of values"),
        ("vary: {hours: [3, 3.0]}", "appears twice"),
        ("vary: {seed: [1, 2]}", "List them under seeds"),
        ("vary: {hours: [1]}\nset: {hours: 2}", "both varied and set"),
        ("vary: {hour: [1, 2]}", "study.yaml, line 2, key hour: there is no such key. Did you"),
        ("vary: {markets.day_ahead.pricng: [uniform, pay_as_bid]}", "Did you mean 'pricing'?"),
        ("vary: {markets.dayahead.price_cap: [100, 200]}", "Did you mean 'day_ahead'?"),
        ("vary: {strategies.Aldr: [markup, marginal_cost]}", "Did you mean 'Alder'?"),
        ("vary: {markets: {a: {spot: {gate: hourly}}, b: {spot: {gat: hourly}}}}", "'gate'?"),
        ("vary: {unit.csv:Dam.capacity: [1, 2]}", "Did you mean 'units.csv'?"),
        ("vary: {units.csv:Damm.capacity: [1, 2]}", "Did you mean 'Dam'?"),
        ("vary: {units.csv:Dam.capasity: [1, 2]}", "Did you mean 'capacity'?"),
        ("vary: {units.csv:capacity: [1, 2]}", "names no cell"),
        ("vary: {units.csv:Steam.capacity: [-1]}", "units.csv, row 3, column capacity"),
    ],
)
def test_a_bad_study_is_one_message(home, text, message):
    Path("study.yaml").write_text(f"scenario: tiny\n{text}\n")
    done = gridbid("sweep", "study.yaml", "--out", "out")
    assert (done.code, done.errors.count("\n")) == (2, 1)
    assert message in done.errors
    assert not Path("out").exists()


def test_what_is_no_study(home):
    Path("lost.yaml").write_text("scenario: tini")
    assert "Did you mean 'tiny'?" in str(experiments.check("lost.yaml")[0])
    assert "no such file" in gridbid("sweep", "none.yaml", "--out", "out").errors
    assert "no study.yaml" in gridbid("sweep", "tiny", "--out", "out").errors


def test_check_lists_what_only_some_variants_refuse(home):
    Path("study.yaml").write_text("scenario: tiny\nvary: {hours: [0, 5]}")
    assert gridbid("check", "study.yaml").code == 2
    Path("study.yaml").write_text("scenario: tiny\nvary: {hours: [4, 5]}")
    assert gridbid("check", "study.yaml").code == 0


def test_a_narrow_key_wins_over_a_wide_one():
    plan = plan_of(
        scenario="tiny",
        set={"units.csv:Dam.ramp_up": 7, "markets.spot.price_cap": 99},
        vary={"units.csv:*.ramp_up": [50], "markets": [{"spot": {"gate": "hourly"}}]},
    )
    with plan.variants[0].inputs.laid_out() as (folder, overrides):
        rows = (folder / "units.csv").read_text("utf-8-sig").splitlines()
    assert [row.split(",")[-1] for row in rows] == ["ramp_up", "7", "50", "50"]
    assert list(overrides) == ["markets", "markets.spot.price_cap"]


def test_a_cell_is_written_in_its_table_s_style(home):
    experiments.copy_example("tiny", "town")
    text = "My units\nid;owner;zone;capacity;variable_cost\nNo. 1;Müller;Town;400,5;10\n"
    Path("town/units.csv").write_text(text, "utf-16")
    plan = plan_of(scenario="town", vary={"units.csv:No. 1.variable_cost": [1.125]})
    with plan.variants[0].inputs.laid_out() as (folder, _):
        assert experiments.run(folder).summary["mean_price"] == 1.125


@pytest.mark.parametrize("path", ["lib/peak.py", "../lib/peak.py", "{home}/lib/peak.py"])
def test_strategy_files_travel_with_the_job(home, path):
    experiments.copy_example("own-strategy", "island")
    expected = experiments.run("island", "single", report=False)
    Path("lib").mkdir()
    Path("island/peak_pricing.py").rename("lib/peak.py")
    name = path.format(home=home) + ":PeakPricing"
    plan = plan_of(scenario="island", set={"strategies.Bigwatt.name": name})
    Path("lib/peak.py").unlink()
    outcome = carry_out(pack(Job(plan.variants[0].inputs, 0, "tables")))
    assert outcome.error == ""
    assert outcome.files["prices.csv"] == (expected.folder / "prices.csv").read_bytes()


def test_an_owner_of_stores_alone_is_a_firm(home):
    experiments.copy_example("tiny", "town")
    Path("town/storage.csv").write_text("id,owner,zone,power,energy\nCell,Volt,Town,10,20\n")
    plan = plan_of(scenario="town")
    folder = SweepFolder(Path("out"), plan, "summary")
    folder.store(plan.runs[0], carry_out(pack(Job(plan.variants[0].inputs, 0, "summary"))).files)
    kinds = folder.update().profits.set_index("owner").kind
    assert (kinds["Volt"], kinds["consumers"]) == ("firm", "other")
