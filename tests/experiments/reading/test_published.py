"""Small files in the layouts of the pages that publish prices and load."""

from pathlib import Path

import pytest

import experiments
from experiments.reports.observed_prices import paired_prices
from tests.experiments.reading.samples import BARE, Folder
from tests.experiments.reading.workbooks import from_csv

# On 4 July 2025 the local clock is two hours ahead of UTC. The prices are 1,000.5, 1,001.5, ...
LAYOUTS = {
    "SMARD": (
        "\ufeffDatum von;Datum bis;North [€/MWh] Originalauflösungen",
        "04.07.2025 {h}:00;04.07.2025 {end}:00;1.00{n},50",
    ),
    "SMARD in English": (
        "Start date;End date;North [€/MWh] Original resolutions",
        "Jul 4, 2025 {pm}:00 PM;Jul 4, 2025 {end}:00;1,00{n}.50",
    ),
    "ENTSO-E": (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"',
        '"04/07/2025 {h}:00:00 - 04/07/2025 {end}:00:00","BZN|N","Without Sequence",'
        '"100{n}.50","",""',
    ),
    "ENTSO-E, saved again in one column": (
        '"MTU (UTC),""Area"",""Day-ahead Price (EUR/MWh)"""',
        '"04/07/2025 {utc}:00:00 - 04/07/2025 {utc}:59:59,""BZN|N"",""100{n}.50"""',
    ),
    "ENTSO-E's earlier site": (
        '"MTU (CET)","Day-ahead Price [EUR/MWh]","Currency","BZN|N"',
        '"04.07.2025 {h}:00 - 04.07.2025 {end}:00","100{n}.50","EUR"',
    ),
    "Energy-Charts": (
        'Date (GMT+1),Day Ahead Auction (North)\n,"Price (EUR/MWh, EUR/tCO2)"',
        "2025-07-04T{h}:00+02:00,100{n}.5",
    ),
    "Nord Pool": (
        "Delivery Start (CET);Delivery End (CET);North Price (EUR)",
        "04.07.2025 {h}:00:00;04.07.2025 {end}:00:00;100{n}.50",
    ),
    "Open Power System Data": (
        "utc_timestamp,cet_cest_timestamp,North_price_day_ahead",
        "2025-07-04T{utc}:00:00Z,2025-07-04T{h}:00:00+0200,100{n}.5",
    ),
    "pandas": (",North", "2025-07-04 {h}:00:00,100{n}.5"),
}
SCENARIO = BARE | {
    "scenario": "timezone: Europe/Berlin",
    "demand": "time,North\n" + "".join(f"2025-07-04 {h}:00,5\n" for h in (13, 14, 15)),
    "fuel_prices": None,
}


def download(page: str) -> str:
    header, row = LAYOUTS[page]
    rows = (row.format(n=n, h=13 + n, end=14 + n, utc=11 + n, pm=1 + n) for n in range(3))
    return "\r\n".join([header, *rows])


@pytest.fixture(scope="module")
def result(tmp_path_factory: pytest.TempPathFactory) -> experiments.Result:
    return experiments.run(Folder(tmp_path_factory.mktemp("scenario")).write(SCENARIO))


@pytest.mark.parametrize("page", LAYOUTS)
def test_the_same_prices(result: experiments.Result, tmp_path: Path, page: str) -> None:
    (tmp_path / "prices.csv").write_bytes(download(page).encode())
    (tmp_path / "prices.xlsx").write_text("The file that is named is the one that is read.")
    pairs = paired_prices(result, tmp_path / "prices.csv")
    assert pairs["when"].dt.hour.tolist() == [13, 14, 15]
    assert pairs["observed"].tolist() == [1000.5, 1001.5, 1002.5]


def test_prices_in_a_workbook(result: experiments.Result, tmp_path: Path) -> None:
    (tmp_path / "prices.xlsx").write_bytes(from_csv(download("ENTSO-E")))
    pairs = paired_prices(result, tmp_path / "prices.xlsx")
    assert pairs["observed"].tolist() == [1000.5, 1001.5, 1002.5]


def test_two_auctions_in_one_download(result: experiments.Result, tmp_path: Path) -> None:
    (tmp_path / "prices.csv").write_text(download("ENTSO-E").replace("Without", "Second", 1))
    with pytest.raises(experiments.InputError, match=r"row 3, column Sequence: .* Keep the rows"):
        paired_prices(result, tmp_path / "prices.csv")


def test_load_under_a_row_of_quantities(folder: Folder) -> None:
    text = download("Energy-Charts").split("\r\n", 1)[1]
    files = SCENARIO | {"demand": f"Datum (MEZ),North\n,Leistung (MW)\n{text}"}
    assert folder.read(files).system.demand[:, 0].tolist() == [1000.5, 1001.5, 1002.5]
    files = SCENARIO | {"demand": f"Datum (MEZ),North\n,Leistung (GW)\n{text}"}
    folder.refuses(files, "demand.csv, row 1, column North [GW]", "'MW' is expected")
