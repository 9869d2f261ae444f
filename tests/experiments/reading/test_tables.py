"""Mistakes in the shape and the cells of tables."""

import pytest

from tests.experiments.reading.samples import (
    BARE,
    HOURS,
    LINKS,
    SETTINGS,
    SOUND,
    UNITS,
    Files,
    Folder,
    series,
)

SOUND_ROWS = {
    "units": {"id": "g", "owner": "Firm", "zone": "North", "capacity": "100"},
    "consumers": {"id": "c", "zone": "North", "quantity": "5", "price": "40"},
    "links": {"id": "L", "from": "North", "to": "South", "capacity": "10"},
    "link_bids": {"link": "L", "from": "North", "price": "1", "quantity": "5"},
    "constraints": {"id": "c", "limit": "5", "North": "1", "South": "0"},
}


def one_row(table: str, cells: dict[str, str]) -> Files:
    return {table: f"{','.join(cells)}\n{','.join(cells.values())}\n"}


def test_the_sample_is_sound(folder: Folder, caplog: pytest.LogCaptureFixture) -> None:
    system = folder.read({}).system
    assert system.demand.tolist() == [[10, 1], [20, 2], [30, 3]]
    assert not caplog.messages


@pytest.mark.parametrize(
    ("table", "column", "cell", "words"),
    [
        ("units", "capacity", "-1", "0 or more"),
        ("units", "capacity", "1e999", "too large"),
        ("units", "capacity", "NaN", "not a number"),
        ("units", "capacity", "100 kW", "without a unit"),
        ("units", "capacity", "1_000", "not a number"),
        ("units", "capacity", '"1,200"', "may mean 1200 or 1.2"),
        ("units", "variable_cost", "#DIV/0!", "not a number"),
        ("units", "emission_factor", "n/a", "empty the cell to mean: 0"),
        ("units", "ramp_up", "inf", "empty the cell to mean: no limit"),
        ("units", "ramp_down", "-5", "0 or more"),
        ("units", "efficiency", "0", "from 0.001 to 1"),
        ("units", "efficiency", "1e-320", "from 0.001 to 1"),
        ("units", "efficiency", "55", "from 0.001 to 1"),
        ("units", "efficiency", "155%", "from 0.001 to 1"),
        ("units", "capacity", "55%", "is a percentage"),
        ("units", "initial_output", "101", "above the capacity"),
        ("units", "reserve_capacity", "101", "above the capacity"),
        ("units", "reserve_price", "free", "not a number"),
        ("units", "zone", "Nort", "Did you mean 'North'?"),
        ("units", "fuel", "gass", "Did you mean 'gas'?"),
        ("units", "fuel", "co2", "Choose from: gas."),
        ("units", "profile", "wnd", "Did you mean 'wind'?"),
        ("units", "owner", "market operator", "an account of gridbid's"),
        ("consumers", "quantity", "-1", "0 or more"),
        ("consumers", "price_end", "41", "above the price"),
        ("consumers", "profile", "wnd", "Did you mean 'wind'?"),
        ("consumers", "id", "g", "also a unit's id"),
        ("links", "capacity", "-1", "0 or more"),
        ("links", "capacity_back", "-10", "0 or more"),
        ("links", "reactance", "0", "other than 0"),
        ("links", "ramp", "-1", "0 or more"),
        ("links", "initial_flow", "x", "not a number"),
        ("links", "merchant", "maybe", "true or false"),
        ("links", "to", "north", "to itself"),
        ("links", "time", "Monday", "not a date and time"),
        ("link_bids", "link", "LL", "Did you mean 'L'?"),
        ("link_bids", "from", "Suoth", "Did you mean 'South'?"),
        ("link_bids", "quantity", "-1", "0 or more"),
        ("constraints", "limit", "-inf", "not a number"),
    ],
)
def test_a_bad_cell(folder: Folder, table: str, column: str, cell: str, words: str) -> None:
    changes = one_row(table, SOUND_ROWS[table] | {column: cell})
    folder.refuses(changes, f"{table}.csv, row 2, column {column}", words)


@pytest.mark.parametrize(
    ("table", "column"), [(table, column) for table, row in SOUND_ROWS.items() for column in row]
)
def test_an_empty_cell_is_never_read_as_zero(folder: Folder, table: str, column: str) -> None:
    changes = one_row(table, SOUND_ROWS[table] | {column: ""})
    folder.refuses(changes, f"{table}.csv, row 2, column {column}", "the cell is empty")


@pytest.mark.parametrize(
    ("table", "column"),
    [(t, column) for t, row in SOUND_ROWS.items() for column in row if column.islower()],
)
def test_a_missing_column(folder: Folder, table: str, column: str) -> None:
    cells = {name: cell for name, cell in SOUND_ROWS[table].items() if name != column}
    folder.refuses(one_row(table, cells), f"{table}.csv, row 1, column {column}", "is missing")


@pytest.mark.parametrize("table", [*SOUND_ROWS, "demand", "profiles", "fuel_prices"])
def test_an_empty_file(folder: Folder, table: str) -> None:
    folder.refuses({table: "\n"}, f"{table}.csv", "the file is empty")


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("id,owner,zone,capcity\ng,F,North,1", ", row 1, column capcity", "mean 'capacity'?"),
        (f"{UNITS},rampup\ng,F,North,1,1", ", row 1, column rampup", "mean 'ramp_up'?"),
        (f"{UNITS},built\ng,F,North,1,1990", ", row 1, column built", "begin it with #"),
        (f"{UNITS},Capacity\ng,F,North,1,2", ", row 1, column Capacity", "appears twice"),
        ("id,owner,,zone,capacity\ng,F,x,North,1", ", row 1", "column 3 has values but no name"),
        (f"{UNITS}\ng,Firm, Inc,North,100", ", row 2", "5 cells under a header of 4"),
        (f"{UNITS}\ng,North,100", ", row 2", "3 cells under a header of 4"),
        (f"{UNITS}\ng,F,North,1\n\nSource: me", ", row 4", "begin it with #"),
        (f"{UNITS}\ng,F,North,1\n{UNITS}\nh,F,North,1", ", row 3", "the header appears again"),
        (f'{UNITS}\n"g,F,North,1\nh,F,North,1', ", row 2", "quotation marks"),
        (f"{UNITS}\ng,F,North,1\ng,F,North,1", ", row 3, column id", "'g' repeats row 2"),
        ("g,F,North,1\nh,F,North,1", ", row 1", f"with a header: {UNITS}."),
        (f"g,F,North,1\n{UNITS}\nh,F,North,1", ", row 1", "no header stands above this row"),
        (UNITS, "", "there are no units"),
        (None, "", "the file is missing"),
        (b"PK\x03\x04\x14\x00\x00", "", "not a text file"),
    ],
)
def test_a_misshapen_table(folder: Folder, text: str | None, place: str, words: str) -> None:
    folder.refuses({"units": text}, f"units.csv{place}", words)


@pytest.mark.parametrize(
    ("meant", "name"),
    [
        ("units.csv", "unit.csv"),
        ("demand.csv", "demand.xls"),
        ("profiles.csv", "profile.csv"),
        ("fuel_prices.csv", "fuel-prices.csv"),
        ("links.csv", "links.csv.txt"),
        ("scenario.yaml", "scenario.yaml.txt"),
    ],
)
def test_a_misnamed_file(folder: Folder, meant: str, name: str) -> None:
    folder.refuses({meant: None, name: SOUND[meant]}, name, f"Save it as {meant}.")


def test_no_demand_is_one_problem(folder: Folder) -> None:
    folder.refuses(BARE | {"demand": None, "scenario": None}, "demand.csv", "there is no demand")


def test_a_fuel_without_prices_is_never_free(folder: Folder) -> None:
    folder.refuses({"fuel_prices": None}, "units.csv, row 2, column fuel", "fuel_prices.csv")


def test_names_match_in_any_letter_case(folder: Folder) -> None:
    header = f"{UNITS},variable_cost,fuel,efficiency,emission_factor"
    system = folder.read({"units": f"{header}\ng,F,NORTH,1,3,Gas,0.5,0.2"}).system
    cost = system.running_cost(slice(1)) + system.carbon_cost(slice(1))
    assert cost.item() == pytest.approx(3 + (20 + 50 * 0.2) / 0.5)
    assert system.grid.zones == ("North", "South")


def test_no_and_na_are_names(folder: Folder) -> None:
    scenario = folder.read(
        {
            "scenario": SETTINGS + "strategies:\n  NO: markup\n",
            "units": f"{UNITS}\nnull,NO,NO,1\nnan,NA,NA,1",
            "demand": series("NO,NA", "1,2", "1,2", "1,2"),
            "links": f"{LINKS}\n1,NO,NA,1",
        }
    )
    assert scenario.system.grid.zones == ("NA", "NO")
    assert scenario.system.units.ids == ("nan", "null")
    assert scenario.strategies["NO"].kind.__name__ == "Markup"


def test_every_problem_is_reported_at_once(folder: Folder) -> None:
    messages = folder.problems(
        {
            "scenario": SETTINGS + "sead: 1\nstrategies: {Frim: markup}\n",
            "units": f"{UNITS},rampup,profile\ng,Firm,Nort,-1,1,wind\n",
            "demand": series("North,South", "1,1", "1,1", times=HOURS[::2]),
            "profiles": series("wind", 1.2, 0, -0.1),
            "links": "id,from,to,capcity\nL,North,South,1",
            "storage": "id,owner,zone,power\n",
        }
    )
    assert sorted(message.split(": ")[0] for message in messages) == [
        "demand.csv, row 3, column time",
        "links.csv, row 1, column capcity",
        "profiles.csv, row 2, column wind",
        "profiles.csv, row 4, column wind",
        "scenario.yaml, line 3, key sead",
        "scenario.yaml, line 4, key strategies.Frim",
        "storage.csv, row 1, column energy",
        "units.csv, row 1, column rampup",
        "units.csv, row 2, column capacity",
        "units.csv, row 2, column zone",
    ]


def test_a_long_list_is_cut_short_and_says_so(folder: Folder) -> None:
    rows = "".join(f"u{number},F,North,x\n" for number in range(50))
    messages = folder.problems({"units": f"{UNITS}\n{rows}"})
    assert len(messages) == 21
    assert "30 more problems" in messages[-1]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"units": f"{UNITS},variable_cost\ng,F,North,1"}, "row 2: the row is shorter"),
        ({"units": f"{UNITS}\ng,F,North,1\n#h,F,North,1"}, "row 3: the row is read although"),
        ({"units": f"{UNITS}\ng,E.ON,North,1\nh,EON,North,1"}, "taken as two firms"),
        ({"units": f"{UNITS},fuel\ng,F,North,1,gas"}, "an efficiency of 1 is taken"),
        ({"links": f"{LINKS}\nL,North,Suoth,1"}, "one link; did you mean 'South'?"),
        ({"consumers": "id,zone,quantity,price\nc,Nroth,1,1"}, "no link; did you mean 'North'?"),
        ({"demand": series("North,South,Total", *["1,1,2"] * 3)}, "totals is not read"),
        ({"lines.csv": LINKS}, "lines.csv: this file is not read"),
        ({"constraints": "id,limit,North\nc,5,1"}, "the factor of South is taken as 0"),
        ({"link_bids": "link,from,price,quantity,time\nL,North,1,1,2024-01-06"}, "no time lies"),
        ({"units": f"{UNITS}\ng,Müller,North,1".encode("cp1252")}, "read as cp1252"),
        (
            {"units": f"{UNITS},emission_factor\ng,F,North,1,1", "fuel_prices": series("c02", 9)},
            "carbon is free; nothing uses c02",
        ),
        ({"units": f"{UNITS},emission_factor\ng,F,North,1,1", "fuel_prices": None}, "is free"),
    ],
)
def test_what_is_assumed_is_said(
    folder: Folder, caplog: pytest.LogCaptureFixture, changes: Files, words: str
) -> None:
    folder.read(changes)
    (warning,) = caplog.messages
    assert words in warning
