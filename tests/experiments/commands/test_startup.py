"""The command loads only what its job needs."""

import subprocess
import sys

from tests.support.commands import gridbid_process
from tests.support.scenarios import unit, write_scenario

LIST_MODULES = """
import atexit, sys
from experiments import cli
atexit.register(lambda: print(*sys.modules))
cli.main()
"""
USES_MESA = """
from mesa.datacollection import DataCollector
import mesa
from mesa.experimental import continuous_space
from agents import Strategy

class Collector(Strategy):
    def __init__(self):
        assert mesa.DataCollector and mesa.space.MultiGrid and continuous_space.ContinuousSpace
        assert mesa.DataCollector is DataCollector
        assert issubclass(mesa.Agent, sys.modules["mesa.agent"].Agent)

import sys
"""


def test_a_plain_run_loads_no_other_design_and_nothing_for_reports(tmp_path):
    command = [sys.executable, "-c", LIST_MODULES, "run", "tiny", "--out", tmp_path, "--no-report"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert {"mesa.agent", "pulp", "simpy"} <= loaded
    unused = {"matplotlib", "jinja2", "scipy", "simulator.audit", "simulator.clearing.coupled"}
    # PuLP 4 loads SciPy itself.
    command = [sys.executable, "-c", "import pulp, sys; print(*sys.modules)"]
    assert unused & loaded <= set(subprocess.check_output(command, text=True).split())


def test_a_strategy_can_use_all_of_mesa(tmp_path):
    folder = write_scenario(
        tmp_path / "in",
        units=[unit("G", 10, 5)],
        demand=[4],
        strategies={"G": "own.py:Collector"},
        files={"own.py": USES_MESA},
    )
    done = gridbid_process("run", folder, "--out", tmp_path / "out", "--no-report")
    assert (done.code, done.errors) == (0, "")
