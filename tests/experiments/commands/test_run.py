import json
import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import agents
import experiments
from tests.support.commands import GRIDBID, gridbid, gridbid_process, stored_bytes
from tests.support.scenarios import link, unit, write_scenario

IMPATIENT = """
import pathlib, signal
from agents import Strategy
class Impatient(Strategy):
    def offer_energy(self, view):
        try:
            signal.raise_signal(signal.SIGINT)
        finally:
            signal.raise_signal(signal.SIGINT)
            pathlib.Path(__file__).with_name("tidied").touch()
"""
GAMBLER = """
from agents import Offers, Strategy
class Gambler(Strategy):
    def offer_energy(self, view):
        return Offers(view.rng.uniform(0, 90, view.available.shape), view.available)
"""
SLEEPER = """
import pathlib, time
from agents import Strategy
class Sleeper(Strategy):
    def offer_energy(self, view):
        pathlib.Path(__file__).with_name("started").touch()
        time.sleep(60)
"""


@pytest.fixture
def scenario(tmp_path):
    units = [unit("a", 100, 20), unit("b", 100, 50, "B")]
    return write_scenario(
        tmp_path / "in", units=units, demand={"B": [60, 150]}, links=[link("AB", 80)]
    )


def test_a_run_writes_the_documented_tables(scenario, tmp_path):
    done = gridbid("run", scenario, "--out", tmp_path / "out")
    assert (done.code, done.errors) == (0, "")
    assert "A 20.00, B 35.00" in done.output
    assert (tmp_path / "out/prices.csv").read_text().splitlines() == [
        "time,market,zone,price",
        "2025-01-06T00:00:00+00:00,day_ahead,A,20",
        "2025-01-06T00:00:00+00:00,day_ahead,B,20",
        "2025-01-06T01:00:00+00:00,day_ahead,A,20",
        "2025-01-06T01:00:00+00:00,day_ahead,B,50",
    ]
    assert json.loads((tmp_path / "out/summary.json").read_text())["format_version"] == 1
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_stored_tables_read_back_as_those_kept_in_memory(tmp_path, file_format):
    names = ["=SUM(A1)", "'=x", "NA", "007", 'say "a,b"', "-5", "@home"]
    folder = write_scenario(
        tmp_path / "in", units=[unit(n, 10, 20) for n in names], demand=[60], timezone="Asia/Tokyo"
    )
    kept = experiments.run(folder)
    stored = experiments.run(folder, tmp_path / "out", format=file_format, report=False)
    assert set(stored.dispatch.unit) == set(names)
    assert stored.table_names == kept.table_names
    for name in kept.table_names:
        pd.testing.assert_frame_equal(stored.table(name), kept.table(name))


def test_no_cell_of_a_csv_is_a_formula(tmp_path):
    folder = write_scenario(tmp_path / "in", units=[unit("=1+1", 10, 20)], demand=[5])
    experiments.run(folder, tmp_path / "out", report=False)
    assert ",'=1+1," in (tmp_path / "out/dispatch.csv").read_text()


def test_the_settings_that_ran_give_the_same_result_again(scenario, tmp_path):
    flags = ["--set", "markets.day_ahead.pricing=pay_as_bid", "--set", "strategies.a=markup"]
    gridbid("run", scenario, "--out", tmp_path / "one", "--no-report", "--seed", 7, *flags)
    shutil.copy(tmp_path / "one/settings.yaml", scenario / "scenario.yaml")
    gridbid("run", scenario, "--out", tmp_path / "two", "--no-report")
    assert stored_bytes(tmp_path / "one") == stored_bytes(tmp_path / "two")
    assert experiments.load_result(tmp_path / "two").prices.price[0] == 22


def test_the_same_seed_gives_the_same_bytes_in_two_processes(scenario, tmp_path):
    (scenario / "agents.py").write_text(GAMBLER)
    for name, hash_seed in (("one", "1"), ("two", "2")):
        done = gridbid_process(
            *(
                "run",
                ".",
                "--out",
                tmp_path / name,
                "--set",
                "strategies.default=agents.py:Gambler",
            ),
            cwd=scenario,
            env=os.environ | {"PYTHONHASHSEED": hash_seed},
        )
        assert done.code == 0, done.errors
    assert stored_bytes(tmp_path / "one") == stored_bytes(tmp_path / "two")


def test_another_solver_gives_the_same_tables(tmp_path):
    for solver in ("HiGHS", "cbc"):
        flags = ["--solver", solver, "--set", "hours=30", "--no-report"]
        assert gridbid("run", "three-zones", "--out", tmp_path / solver, *flags).code == 0
    one, other = (experiments.load_result(tmp_path / solver) for solver in ("HiGHS", "cbc"))
    assert other.settings["solver"] in ("PULP_CBC_CMD", "COIN_CMD")
    for name in ("prices", "dispatch", "flows"):
        pd.testing.assert_frame_equal(one.table(name), other.table(name), atol=2e-6, rtol=0)


def test_an_earlier_result_is_replaced_only_when_asked(scenario, tmp_path):
    command = ["run", scenario, "--out", tmp_path / "out", "--no-report"]
    gridbid(*command)
    refused = gridbid(*command)
    assert (refused.code, "--overwrite" in refused.errors) == (2, True)
    assert gridbid(*command, "--overwrite", "--format", "parquet").code == 0
    assert not list((tmp_path / "out").glob("*.csv"))


def test_other_files_are_never_replaced(scenario):
    before = stored_bytes(scenario)
    assert gridbid("run", scenario, "--out", scenario, "--overwrite").code == 2
    assert gridbid("run", scenario, "--out", scenario / "units.csv", "--overwrite").code == 2
    assert gridbid("run", scenario, "--out", scenario / "units.csv" / "below").code == 2
    assert stored_bytes(scenario) == before


def test_the_working_folder_can_take_the_result(scenario, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    for _ in range(2):
        assert gridbid("run", scenario, "--out", ".", "--no-report", "--overwrite").code == 0
    assert experiments.load_result(".").prices.price.tolist() == [20, 20, 20, 50]


def test_a_failed_run_keeps_the_earlier_result(scenario, tmp_path):
    command = ["run", scenario, "--out", tmp_path / "out", "--no-report", "--overwrite"]
    gridbid(*command)
    before = stored_bytes(tmp_path / "out")
    (scenario / "constraints.csv").write_text("id,limit,A,B\nimpossible,-500,1,0\n")
    failed = gridbid(*command)
    assert failed.code == 1
    assert "cannot be cleared for 2025-01-06T00:00" in failed.errors
    assert stored_bytes(tmp_path / "out") == before
    assert sorted(path.name for path in tmp_path.iterdir()) == ["in", "out"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_leaves_nothing(scenario, tmp_path, stop):
    (scenario / "slow.py").write_text(SLEEPER)
    command = [GRIDBID, "run", scenario, "--out", tmp_path / "new" / "out"]
    command += ["--set", "strategies.a=slow.py:Sleeper"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        while process.poll() is None and not (scenario / "started").exists():
            time.sleep(0.05)
        process.send_signal(stop)
        assert process.communicate()[1] == "Interrupted; no result was written.\n"
    assert process.returncode == 128 + stop
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_a_second_signal_does_not_cut_the_clean_up_short(scenario, tmp_path):
    (scenario / "own.py").write_text(IMPATIENT)
    own = "strategies.a=own.py:Impatient"
    done = gridbid_process("run", scenario, "--out", tmp_path / "out", "--set", own)
    assert (done.code, done.errors) == (130, "Interrupted; no result was written.\n")
    assert (scenario / "tidied").exists()


def test_bad_input_is_listed_whole_before_anything_is_written(scenario, tmp_path):
    (scenario / "units.csv").write_text("id,owner,zone,capacity\na,x,Bb,5\nb,x,B,-1\n")
    for command in (["check", scenario], ["run", scenario, "--out", tmp_path / "out"]):
        done = gridbid(*command)
        assert done.code == 2
        assert "units.csv, row 2, column zone" in done.errors
        assert "units.csv, row 3, column capacity" in done.errors
    assert not (tmp_path / "out").exists()


def test_a_bad_flag_is_named(scenario, tmp_path):
    assert "Error: --solver" in gridbid("run", scenario, "--out", tmp_path, "--solver", "x").errors


def test_a_result_of_a_later_format_is_refused(scenario, tmp_path):
    experiments.run(scenario, tmp_path / "out", report=False)
    (tmp_path / "out/summary.json").write_text('{"format_version": 99}')
    with pytest.raises(experiments.InputError, match="Upgrade"):
        experiments.load_result(tmp_path / "out")


def test_help_loads_no_numerical_library():
    code = "import sys; from experiments import cli; cli.execute(['--help']); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "Simulate" in loaded
    assert not {"numpy", "pandas", "pulp", "mesa", "matplotlib", "pydantic"} & set(loaded)


def test_the_german_year_gives_its_merit_order_prices_twice_over(reference_data, tmp_path):
    folder = reference_data / "germany-2019"
    result = experiments.run(folder / "scenario", tmp_path / "one", report=False)
    expected = pd.read_csv(folder / "merit_order_prices.csv")
    assert result.prices.time.dt.strftime("%Y-%m-%d %H:%M").tolist() == expected.time.tolist()
    assert (result.prices.price - expected.price).abs().max() < 0.000051
    gridbid_process("run", folder / "scenario", "--out", tmp_path / "two", "--no-report")
    assert stored_bytes(tmp_path / "one") == stored_bytes(tmp_path / "two")


def test_a_script_beside_an_agents_file_is_told_what_hides_the_package(tmp_path):
    (tmp_path / "agents.py").touch()
    code = "import experiments; experiments.run('tiny')"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert "agents.py hides gridbid's own package 'agents'" in done.stderr


@pytest.mark.parametrize(
    ("assignment", "words"),
    [
        ("strategies.Birch={name: markup, share: 0,2}", "a comma ends the value"),
        ("units.csv:Dam.capacity=50", "only a sweep can change a cell"),
    ],
)
def test_a_likely_slip_in_an_override_is_named(assignment, words):
    done = gridbid("check", "tiny", "--set", assignment)
    assert done.code == 2
    assert words in done.errors


def test_a_class_may_stand_for_a_strategys_name():
    result = experiments.run("tiny", overrides={"strategies.default": agents.Markup, "hours": 1})
    assert result.prices.price.tolist() == [11]


def test_a_table_that_the_run_gave_no_cause_for_says_what_it_needs():
    with pytest.raises(AttributeError, match="analysis"):
        experiments.run("tiny").transfers  # noqa: B018


def test_a_batch_that_cannot_be_written_leaves_no_result(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("experiments.results.formats.TableFile.write", full)
    done = gridbid("run", "tiny", "--out", tmp_path / "out")
    assert (done.code, list(tmp_path.iterdir())) == (1, [])
    assert "No space left" in done.errors
