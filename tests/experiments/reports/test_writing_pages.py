"""Where pages go, what they may replace, and what they leave behind."""

import os
import subprocess
import sys

import matplotlib
import pytest

import experiments
from experiments import InputError


def test_a_page_of_gridbid_is_replaced_with_the_same_bytes(own_copy):
    before = (own_copy / "report.html").read_bytes()
    (own_copy / "report.html").write_bytes(before[:300])
    (own_copy / "dispatch.csv").unlink()
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        settings = dict(matplotlib.rcParams.copy())
        assert experiments.report(own_copy) == own_copy / "report.html"
        assert dict(matplotlib.rcParams.copy()) == settings
    assert (own_copy / "report.html").read_bytes() == before


def test_another_process_writes_the_same_bytes_without_pyplot(two_zones, tmp_path):
    program = (
        "import sys, experiments.reports.job as r\n"
        "assert not {'matplotlib', 'jinja2', 'pandas', 'pyarrow'} & set(sys.modules)\n"
        "r.report(sys.argv[1], out=sys.argv[2])\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    command = [sys.executable, "-W", "error", "-c", program, two_zones, tmp_path / "page.html"]
    subprocess.run(command, check=True, env=os.environ | {"PYTHONHASHSEED": "7"})
    assert (tmp_path / "page.html").read_bytes() == (two_zones / "report.html").read_bytes()


def test_a_plain_run_loads_no_other_kind_of_report(scenario, tmp_path):
    demand = "time,North\n2024-01-01 00:00,20\n2024-01-01 01:00,20\n"
    units = "id,owner,zone,capacity\nw,Breeze,North,100\n"
    experiments.run(
        scenario(demand=demand, units=units, links=None), tmp_path / "out", report=False
    )
    program = "import sys, experiments; experiments.report(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", program, tmp_path / "out"]
    loaded = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    others = {f"experiments.reports.{kind}" for kind in ("books", "sweeps", "investment")}
    assert not {"networkx", "scipy", *others} & set(loaded)


def test_another_file_is_replaced_only_with_overwrite(two_zones, tmp_path):
    notes = tmp_path / "notes.html"
    notes.write_bytes(b"my notes \xff")
    with pytest.raises(InputError, match="--overwrite"):
        experiments.report(two_zones, out=notes)
    assert notes.read_bytes() == b"my notes \xff"
    experiments.report(two_zones, out=notes, overwrite=True)
    assert notes.read_bytes().startswith(b"<!DOCTYPE html>")


def test_a_folder_is_never_replaced(two_zones, tmp_path):
    with pytest.raises(InputError, match="this is a folder"):
        experiments.report(two_zones, out=tmp_path, overwrite=True)


def test_a_result_in_memory_needs_a_file(scenario):
    with pytest.raises(InputError, match="in memory"):
        experiments.report(experiments.run(scenario()))


def test_some_result_is_needed():
    with pytest.raises(InputError, match="no result"):
        experiments.report()


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("prices.csv", lambda text: "".join(text.splitlines(keepends=True)[:-1])),
        ("prices.csv", lambda text: text.replace("3000", "")),
        ("prices.csv", lambda text: text.replace("South", "Elsewhere")),
        ("balance.csv", lambda text: ""),
        ("generation.csv", lambda text: "".join(text.splitlines(keepends=True)[:2])),
        ("accounts.csv", lambda text: text.replace("Flame", "Other")),
        ("summary.json", lambda text: text.replace('"main_market"', '"other"')),
        ("summary.json", lambda text: text.replace('"prices.csv",', "")),
        ("summary.json", lambda text: text[:50]),
        ("settings.yaml", lambda text: text.replace("UTC", "Nowhere/Land")),
        ("settings.yaml", lambda text: "seed: 1"),
    ],
)
def test_a_damaged_result_is_bad_input(own_copy, file, damage):
    page = (own_copy / "report.html").read_bytes()
    (own_copy / file).write_text(damage((own_copy / file).read_text()))
    with pytest.raises(InputError) as caught:
        experiments.report(own_copy)
    assert str(caught.value).startswith(str(own_copy))
    assert (own_copy / "report.html").read_bytes() == page
