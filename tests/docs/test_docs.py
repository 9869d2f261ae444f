"""Runs what the manual shows.

On each page, in one empty folder and in order: every `gridbid` line of an `sh` block, and every
`python` block. A block that begins with a comment naming a file is saved as that file.
"""

import re
import shlex
from pathlib import Path

import pytest

from scripts.make_reference import refreshed
from tests.support.commands import gridbid

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


@every_page
@pytest.mark.usefixtures("restored_designs")
def test_commands_and_code_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    names = {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if file := re.match(r"# ([\w./-]+\.\w+)\n", block):
            Path(file[1]).parent.mkdir(exist_ok=True)
            Path(file[1]).write_text(block[file.end() :], "utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "sh":
            for line in re.findall(r"^gridbid (.*)", block, re.MULTILINE):
                done = gridbid(*shlex.split(line, comments=True))
                assert done.code == 0, f"{line}\n{done.errors}"


@every_page
def test_generated_tables_are_current(page):
    text = page.read_text("utf-8")
    assert refreshed(text) == text, "run scripts/make_reference.py"


@every_page
def test_links_and_scripts_exist(page):
    text = page.read_text("utf-8")
    linked = [page.parent / target for target in re.findall(r"\]\((?!http)([^)#]+)", text)]
    scripts = [ROOT / name for name in re.findall(r"(?:benchmarks|scripts)/\w+\.py", text)]
    assert [str(path) for path in linked + scripts if not path.exists()] == []


def test_the_files_that_the_architecture_names_exist():
    text = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    named = set(re.findall(r"(?<![.\w])(?:\w+/)+(?:\w+\.py)?", text))
    assert len(named) > 50
    assert [
        n for n in named if not ((ROOT / n).exists() or (ROOT / "simulator" / n).exists())
    ] == []
