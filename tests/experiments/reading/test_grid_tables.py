"""Links, their fixed bids and monitored lines."""

import pytest

from tests.experiments.reading.samples import HOURS, LINKS, SETTINGS, Files, Folder, series

BIDS = "link,from,price,quantity"


def dated_links(*rows: tuple[float, str]) -> str:
    return f"{LINKS},time\n" + "".join(f"L,North,South,{mw},{time}\n" for mw, time in rows)


def at_the_clock_change() -> Files:
    times = ["2025-10-26 02:00"] * 2
    return {
        "scenario": "timezone: Europe/Berlin",
        "demand": series("North,South", "1,1", "1,1", times=times),
        "profiles": series("wind", 1, 1, times=times),
    }


@pytest.mark.parametrize(
    ("minutes", "rows", "capacity"),
    [
        (60, [(5, HOURS[1]), (10, "")], [10, 5, 10]),
        (60, [(3, HOURS[2]), (1, HOURS[0]), (2, HOURS[1]), (9, "2026-01-01")], [1, 2, 3]),
        (30, [(10, ""), (5, HOURS[1])], [10, 10, 5, 10, 10, 10]),
        (30, [(10, ""), (5, "2025-01-06 01:30")], [10, 10, 10, 5, 10, 10]),
    ],
)
def test_capacity_by_time(
    folder: Folder, minutes: int, rows: list[tuple[float, str]], capacity: list[float]
) -> None:
    limits = folder.read({"links": dated_links(*rows)}, f"period_minutes={minutes}").system.limits
    assert limits.capacity[:, 0].tolist() == limits.capacity_back[:, 0].tolist() == capacity


def test_capacity_in_the_doubled_hour(folder: Folder) -> None:
    links = dated_links((1, "2025-10-26 02:00"), (2, "2025-10-26 02:00"))
    limits = folder.read(at_the_clock_change() | {"links": links}).system.limits
    assert limits.capacity[:, 0].tolist() == [1, 2]


def test_a_bid_in_the_doubled_hour_needs_its_offset(folder: Folder) -> None:
    changes = at_the_clock_change() | {"link_bids": f"{BIDS},time\nL,North,1,1,2025-10-26 02:00"}
    folder.refuses(changes, "link_bids.csv, row 2, column time", "Add its offset")


@pytest.mark.parametrize(
    ("links", "place", "words"),
    [
        (f"{LINKS}\nL,North,South,1\nL,South,North,2", "row 3, column id", "repeats row 2"),
        (dated_links((1, ""), (2, HOURS[0]), (3, HOURS[0])), "row 4, column id", "repeats row 3"),
        (dated_links((1, HOURS[0]), (1, HOURS[2])), "row 2, column time", "2025-01-06T01:00"),
        (dated_links((1, HOURS[0]), (1, "x"), (1, HOURS[2])), "row 3, column time", "not a date"),
        (dated_links((1, ""), (1, "2025-01-06 00:30")), "row 3, column time", "begin a period"),
        (
            dated_links((1, ""), (2, HOURS[0])).replace("time", "when"),
            "row 1, column when",
            "Did you mean 'time'?",
        ),
        (
            f"{LINKS},time,ramp\nL,North,South,1,,5\nL,North,South,1,{HOURS[0]},6",
            "row 3, column ramp",
            "Only capacities may change",
        ),
        (
            f"{LINKS},merchant,reactance\nL,North,South,1,true,0.1",
            "row 2, column reactance",
            "cannot have a reactance",
        ),
    ],
)
def test_a_fault_in_the_links(folder: Folder, links: str, place: str, words: str) -> None:
    folder.refuses({"links": links}, f"links.csv, {place}", words)


def test_repeated_links_are_found_beside_broken_settings(folder: Folder) -> None:
    links = f"{LINKS}\nL,North,South,1\nL,North,South,1"
    assert len(folder.problems({"links": links}, "hours=x")) == 2


@pytest.mark.parametrize(("row", "column"), [("L,,South,1", "from"), (",North,South,1", "id")])
def test_a_broken_link_is_not_blamed_on_its_bids(folder: Folder, row: str, column: str) -> None:
    changes: Files = {"links": f"{LINKS}\n{row}", "link_bids": f"{BIDS}\nL,North,1,1"}
    folder.refuses(changes, f"links.csv, row 2, column {column}", "empty")


def test_a_broken_link_is_not_blamed_on_its_owners_strategy(folder: Folder) -> None:
    changes: Files = {
        "links": f"{LINKS},owner,merchant\nL,North,South,1,Cable,ture",
        "scenario": SETTINGS + "strategies: {Cable: markup}",
    }
    folder.refuses(changes, "links.csv, row 2, column merchant", "true or false")


def test_fixed_bids(folder: Folder) -> None:
    rows = f"{BIDS},time\nl,North,5,60,\nL,south,2,10,{HOURS[1]}\nL,North,35,90,{HOURS[2]}"
    system = folder.read({"link_bids": rows}).system
    bids = system.fixed_transfer_bids
    assert bids is not None
    assert system.grid.links[0].merchant
    assert bids.direction.tolist() == [-1, 1, 1]
    assert bids.quantity.tolist() == [[0, 60, 0], [10, 60, 0], [0, 60, 90]]
    assert bids.price.max(axis=0).tolist() == [2, 5, 35]


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("id,limit,Nort,South\nc,5,1,0", "row 1, column Nort", "Did you mean 'North'?"),
        ("id,limit\nc,5", "row 1", "no zone has a column"),
        ("id,limit,North,South\nc,5,1,0\nC,6,1,0", "row 3, column id", "repeats row 2"),
    ],
)
def test_a_fault_in_the_constraints(
    folder: Folder, caplog: pytest.LogCaptureFixture, text: str, place: str, words: str
) -> None:
    folder.refuses({"constraints": text}, f"constraints.csv, {place}", words)
    assert not caplog.messages


def test_unreadable_demand_is_not_blamed_on_the_constraints(folder: Folder) -> None:
    changes: Files = {"demand": "", "constraints": "id,limit,East\nc,5,1"}
    folder.refuses(changes, "demand.csv", "empty")


def test_a_dated_constraint_replaces_the_standing_one(folder: Folder) -> None:
    rows = f"id,limit,time,South,North\nc,5,,-0.5,1\nc,2,{HOURS[1]},-0.5,1"
    limits = folder.read({"constraints": rows}).system.limits
    lines = [limits[period].constraints for period in range(3)]
    assert [line.limit.tolist() for line in lines if line] == [[5], [2], [5]]
    assert [line.factors.tolist() for line in lines if line] == [[[1, -0.5]]] * 3
