"""However its files are damaged, a scenario is either read whole or refused with reasons."""

import re
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from experiments import InputError
from simulator.system.power_system import PowerSystem
from tests.experiments.reading.samples import HOURS, LINKS, SETTINGS, SOUND, UNITS, Files, Folder
from tests.experiments.reading.workbooks import FIRST_SHEET, changed, workbook

FILES = SOUND | {
    "scenario.yaml": SETTINGS
    + "timezone: Europe/Berlin\nperiod_minutes: 30\nfiles: {decimal: .}\nmarkets:\n"
    + "  reserve: {product: reserve, gate: 9:00, requirement: 5}\n  day_ahead:\n    gate: 12:00\n"
    + "strategies:\n  default: marginal_cost\n  Firm: {name: markup, share: 0.2}\n",
    "units.csv": f"{UNITS},fuel,efficiency,emission_factor,profile,ramp_up,reserve_capacity\n"
    "g,Firm,North,100,gas,0.5,0.2,,20,10\nw,Breeze,South,50,,,,wind,,\n",
    "consumers.csv": "id,zone,quantity,price,price_end,profile\nc,South,5,40,10,wind\n",
    "links.csv": f"{LINKS},time,reactance,owner,merchant\nL,North,South,10,,0.1,,\n"
    f"L,North,South,5,{HOURS[1]},,,\nM,South,North,3,,,Cable,true\n",
    "link_bids.csv": f"link,from,price,quantity,time\nM,North,1,2,\nM,South,1,2,{HOURS[2]}\n",
    "constraints.csv": f"id,limit,time,North,South\nc,5,,1,0\nc,2,{HOURS[0]},1,0\n",
}
SLIPS = [
    *("", " ", "\n", "\t", ",", ";", ":", '"', "'", "#", "{", "}", "[]", "{}", "- ", "*a", "<<"),
    *("0", "-1", "1,5", "1e999", "1e-320", "nan", "inf", "null", "true", "é", "\0", "²"),
    *("North", "time", "id", "co2", "TSO", "name", "a.py:B", "markets", "default"),
    *("1900-01-01", "2025-03-30 02:30", "2025-10-26 02:00", "2025-01-06 00:07+23:59"),
]
# The cells and keys of a file, and what stands between them.
_TOKENS = re.compile(r"(,|\n|: |[{}])")

mutations = st.tuples(
    st.sampled_from(sorted(FILES)),
    st.sampled_from(["replace", "insert", "cut", "drop line", "repeat line"]),
    st.integers(0, 200),
    st.sampled_from(SLIPS),
)


def mutated(text: str, how: str, position: int, slip: str) -> str:
    parts = text.splitlines(keepends=True) if "line" in how else _TOKENS.split(text)
    if not parts:
        return slip
    at = position % len(parts)
    new = {"replace": slip, "insert": slip + parts[at], "repeat line": parts[at] * 2}.get(how, "")
    return "".join([*parts[:at], new, *([] if how == "cut" else parts[at + 1 :])])


def assert_whole(system: PowerSystem) -> None:
    every = slice(None)
    costs = (system.running_cost(every), system.carbon_cost(every))
    for values in (
        *costs,
        system.available(system.profiles, system.demand),
        system.limits.capacity,
        system.consumers.price,
    ):
        assert np.isfinite(values).all()
    assert (system.assets.zone >= 0).all()


def test_the_undamaged_files_are_read(folder: Folder) -> None:
    assert_whole(folder.read({**FILES}).system)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.lists(mutations, min_size=1, max_size=3))
def test_damaged_files_are_read_or_refused(damage: list[tuple[str, str, int, str]]) -> None:
    files = dict(FILES)
    for name, how, position, slip in damage:
        files[name] = mutated(files[name], how, position, slip)
    assert_read_or_refused({**files})


DOWNLOADS = [
    "MTU (CET/CEST),North [MW],South [MW],Currency\n"
    + "".join(f"06.01.2025 0{h}:00 - 06.01.2025 0{h + 1}:00,1,2,EUR\n" for h in range(1, 4)),
    "Date,Start,End,North [MWh],South\n"
    + "".join(f"6 Jan 2025,0{h}:00,0{h + 1}:00,1,2\n" for h in range(3)),
]
WORDS = [*SLIPS, "(UTC+99)", "(CET)", " - ", "24:00", "Mai", "(%)", "5%", "[GW]", "date", "45663"]
WORKBOOK = workbook(
    {"B3": "0%"},
    Sheet=[["time", "North", "South"], *([datetime(2025, 1, 6, h), 0.5, "1,5"] for h in range(3))],
)
_XML_TOKENS = re.compile(rb'([<>"])')
XML_SLIPS = [
    b"",
    b"0",
    b"-1",
    b"1e999",
    b"9" * 400,
    b"45663",
    b"e",
    b"b",
    b"d",
    b"s",
    b"ZZZ1",
    b"<",
]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(DOWNLOADS), mutations, st.sampled_from(WORDS))
def test_damaged_downloads(text: str, damage: tuple[str, str, int, str], word: str) -> None:
    assert_read_or_refused({"demand": mutated(text, damage[1], damage[2], word)})


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from([FIRST_SHEET, FIRST_SHEET, "xl/workbook.xml", "xl/styles.xml", "the archive"]),
    st.integers(0, 5000),
    st.sampled_from(XML_SLIPS),
)
def test_damaged_workbooks(part: str, position: int, slip: bytes) -> None:
    def damage(data: bytes) -> bytes:
        tokens = _XML_TOKENS.split(data)
        values = [at for at, token in enumerate(tokens) if re.fullmatch(rb"[\w.,]+", token)]
        tokens[values[position % len(values)]] = slip
        return b"".join(tokens)

    data = changed(WORKBOOK, damage, part)
    if part == "the archive":
        data = data[:position] + slip + data[position + len(slip) :]
    assert_read_or_refused({"demand": None, "demand.xlsx": data})


def assert_read_or_refused(files: Files) -> None:
    with TemporaryDirectory() as path:
        try:
            scenario = Folder(Path(path)).read(files)
        except InputError as error:
            problems = error.problems
        else:
            assert_whole(scenario.system)
            return
    assert problems
    assert all(problem.cause and problem.remedy for problem in problems)
