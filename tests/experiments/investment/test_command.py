"""The command: its files, resuming, bad input, sweeps and the examples."""

import runpy
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import experiments
from experiments.sweeps.inputs import InputReader
from experiments.sweeps.remote_run import Job, carry_out, pack
from tests.support.commands import gridbid, stored_bytes
from tests.support.investment import candidate, write_study
from tests.support.scenarios import unit

PLANT = candidate("gas", 60_000, 20, size=10, lifetime=3)
KILLED = """
import os, signal, sys, experiments
kill = lambda done, _: done == 2 and os.kill(os.getpid(), signal.SIGKILL)
experiments.invest(sys.argv[1], sys.argv[2], progress=kill)
"""


def write(folder, plant=(), keys=(), **parts):
    return write_study(
        folder / "study",
        [PLANT | dict(plant)],
        units=[unit("old", 150, 50, outage_rate=0.2, repair_hours=3, fixed_cost=1000)],
        demand=range(80, 128, 2),
        investment={"years": 5, "demand_growth": 0.05} | dict(keys),
        **parts,
    )


def stop_after_two_years(study, out):
    def stop(done, _):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        experiments.invest(study, out, progress=stop)


def test_resuming_after_a_kill_gives_the_same_bytes(tmp_path):
    study, whole, broken = write(tmp_path), tmp_path / "whole", tmp_path / "broken"
    assert gridbid("invest", study, "--out", whole).code == 0
    killed = subprocess.run([sys.executable, "-c", KILLED, study, broken])
    assert killed.returncode == -signal.SIGKILL
    assert sorted(stored_bytes(broken)) == ["checkpoint-2025.json", "checkpoint-2026.json"]
    years = []
    experiments.invest(study, broken, resume=True, progress=lambda done, _: years.append(done))
    assert years == [3, 4, 5]
    assert stored_bytes(broken) == stored_bytes(whole)
    assert gridbid("invest", study, "--out", broken, "--resume").code == 0
    assert list(pd.read_csv(whole / "capacity.csv")) == ["year", "zone", "technology", "capacity"]
    assert "Against the planner" in (whole / "report.html").read_text(encoding="utf-8")


def test_checkpoints_are_neither_overwritten_nor_trusted_blindly(tmp_path):
    study, out = write(tmp_path), tmp_path / "out"
    stop_after_two_years(study, out)
    command = ("invest", study, "--out", out, "--no-report")
    assert "Add --resume" in gridbid(*command).errors
    assert "have changed" in gridbid(*command, "--resume", "--seed", 9).errors
    last = out / "checkpoint-2026.json"
    last.write_text(last.read_text().replace("150.0", "151.0"))
    assert "damaged" in gridbid(*command, "--resume").errors
    assert "cannot go with --overwrite" in gridbid(*command, "--resume", "--overwrite").errors
    (out / "notes.txt").write_text("mine")
    assert gridbid(*command, "--overwrite").code == 2
    assert len(stored_bytes(out)) == 3
    (out / "notes.txt").unlink()
    last.unlink()
    assert gridbid(*command, "--resume").code == 0


def test_a_study_says_that_it_leaves_learned_unused(tmp_path):
    experiments.run("tiny", tmp_path / "first", report=False)
    done = gridbid("check", write(tmp_path), "--set", "learned=../first")
    assert "key learned: gridbid invest does not use it" in done.errors


def path(*rows):
    return {"paths": [{"year": year, "demand": value} for year, value in rows]}


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"plant": {"capital_cost": -1}}, "candidates.csv, row 2, column capital_cost"),
        ({"plant": {"capital_cost": 0}}, "would cost nothing"),
        ({"plant": {"fixed_cost": -5}}, "row 2, column fixed_cost"),
        ({"plant": {"lifetime": 0}}, "row 2, column lifetime"),
        ({"plant": {"lifetime": 2.5}}, "row 2, column lifetime"),
        ({"plant": {"size": 0}}, "row 2, column size"),
        ({"plant": {"build_years": -1}}, "row 2, column build_years"),
        ({"plant": {"zone": "B"}}, "row 2, column zone"),
        ({"plant": {"fuel": "oil"}}, "row 2, column fuel"),
        ({"plant": {"storage_hours": 4}}, "a store has no such thing"),
        (path((2025, 1), (2028, 2)), "paths.csv, row 3, column demand: the path ends in 2028"),
        (path((2026, 1), (2040, 2)), "begins in 2026"),
        (path((2025, 1), (2040, -2)), "row 3, column demand"),
        ({"paths": [{"year": 2025, "demnd": 1}]}, "Did you mean 'demand'"),
        ({"keys": {"investors": 0}}, "key investment.investors"),
        ({"keys": {"discount_rate": 7}}, "key investment.discount_rate"),
        ({"keys": {"yeers": 7}}, "Did you mean 'years'"),
        ({"keys": {"investors": {"A": {"hurdle": 0.1}}}}, "Did you mean 'hurdle_rate'"),
        ({"keys": {"capacity_market": {"price_cap": 1, "margn": 0}}}, "Did you mean 'margin'"),
        ({"keys": {"phase_out": {"gass": 2030}}}, "Did you mean 'gas'"),
        ({"keys": {"weather_years": [2012]}}, "no profile in use"),
        ({"keys": {"risk_aversion": 2}}, "key investment.risk_aversion"),
        ({"keys": {"alternative_paths": ["boom"]}}, "Add one such as demand@boom"),
        ({"keys": {"auctions": {"gass": {"target": 5}}}}, "Did you mean 'gas'"),
        ({"keys": {"auctions": {"gas": {}}}}, "the auction has no target"),
        ({"plant": {"strike_volume": "output"}}, "a strike_volume but no price"),
        ({"keys": {"line_payment": "use"}}, "Add use_charge"),
    ],
)
def test_bad_input_is_refused_before_the_first_year(tmp_path, parts, words):
    study = write(tmp_path, **parts)
    done = gridbid("invest", study, "--out", tmp_path / "out")
    assert (done.code, done.errors.count("Error:")) == (2, 1)
    assert words in done.errors
    assert not (tmp_path / "out").exists()
    assert len(experiments.check(study)) == 1


def test_a_scenario_without_candidates_is_refused():
    with pytest.raises(experiments.InputError, match="there are no candidates"):
        experiments.invest("tiny")


def test_run_simulates_the_base_year(tmp_path):
    result = experiments.run(write(tmp_path))
    assert result.unit_totals.unit.tolist() == ["old"]
    assert result.summary["hours"] == 24


def test_a_sweep_invests_where_the_scenario_has_the_key(tmp_path):
    inputs = InputReader(write(tmp_path)).inputs({"investment.years": 2}, {})
    outcome = carry_out(pack(Job(inputs, 0, "summary")))
    assert outcome.error == ""
    assert outcome.files["years.csv"].count(b"\n") == 3
    assert b'"mean_price"' in outcome.files["summary.json"]


def test_the_examples_series_are_what_the_script_makes():
    script = Path(__file__).parents[3] / "scripts" / "make_investment_examples.py"
    made = dict(runpy.run_path(str(script))["generated_files"]())
    assert len(made) == 5
    assert [file for file, text in made.items() if file.read_text(encoding="utf-8") != text] == []
