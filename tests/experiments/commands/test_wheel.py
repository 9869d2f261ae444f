import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).resolve().parents[3]
START = """
import sys
sys.path.insert(0, sys.argv.pop(1))
from experiments import cli
assert cli.__file__.startswith(sys.path[0])
cli.main()
"""


def test_the_wheel_holds_all_that_a_run_with_a_report_needs(tmp_path):
    wheel = next(WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"]))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    arguments = [tmp_path / "site", "run", "own-strategy", "--out", "out"]
    subprocess.run([sys.executable, "-P", "-c", START, *arguments], cwd=tmp_path, check=True)
    assert (tmp_path / "out/report.html").exists()
