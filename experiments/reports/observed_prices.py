"""Reads observed prices, and pairs them with a result's."""

import re
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from experiments.reading.columns import Column, Layout
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import InputError, Problems, quoted
from experiments.reading.settings import FileSettings
from experiments.reading.table import Table
from experiments.reading.table_reader import TableReader
from experiments.results.result import Result
from experiments.scenarios.series import row_seconds

_PRICES = Column("zone", "number", "the observed price", "per MWh", "not observed")
_ZONE = Column("zone", "text", "the zone", empty="the only one")
_TIME = Column("time", "time", "the start of the period")
_PERIOD = Column("period", "integer", "the period")
# How Nord Pool, Energy-Charts and Open Power System Data head a zone's prices.
_PUBLISHED = re.compile(r"(.+)_price_\(\w+\)|day_ahead_au[ck]tion_\((.+)\)|(.+)_price_day_ahead")


def paired_prices(result: Result, file: Path) -> pd.DataFrame:
    """The columns `when`, `zone`, `simulated` and `observed`, wherever there are both prices.

    If the two differ in resolution, the finer is averaged.
    """
    if result.summary["kind"] not in ("run", "book"):
        cause = f"a result of the kind '{result.summary['kind']}' has no single series of prices"
        raise InputError.about("--observed", cause, "Give a run or a book.")
    simulated, is_run = (
        result.prices.rename(columns={"price": "simulated"}),
        "hours" in result.summary,
    )
    observed = _read(result, file, Names(simulated["zone"]), is_run)
    if is_run:
        simulated = simulated[simulated["market"] == result.summary["main_market"]]
        seconds = (simulated["time"] - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
        spacing = np.diff(np.unique(observed["when"])).min(initial=3600)
        step, first = max(60 * result.settings["period_minutes"], spacing), seconds.min()
        simulated = simulated.assign(when=seconds - (seconds - first) % step)
        observed["when"] -= (observed["when"] - first) % step
    else:
        simulated = simulated.assign(when=simulated["period"].astype(float))
    both = ((simulated, "simulated"), (observed, "observed"))
    means = [frame.groupby(["when", "zone"])[name].mean() for frame, name in both]
    pairs = pd.concat(means, axis=1).dropna().sort_index().reset_index()
    if pairs.empty:
        raise InputError.about(file, "no price is for a period of the result", "Check the dates.")
    if is_run:
        times = pd.to_datetime(pairs["when"], unit="s", utc=True)
        pairs["when"] = times.dt.tz_convert(result.settings["timezone"])
    return pairs


def _read(result: Result, file: Path, zones: Names, is_run: bool) -> pd.DataFrame:
    """Either a column per zone, or `price` with or without a column `zone`."""
    if not file.is_file():
        raise InputError.about(file, "there is no such file", "Give a table of observed prices.")
    problems, dating = Problems(), _TIME if is_run else _PERIOD
    style = FileSettings.model_validate(result.settings.get("files"))
    layout = Layout(file.name, "Observed prices", (dating, _ZONE), others=_PRICES)
    table = TableReader(file.parent, style, problems).read(layout, file)
    problems.raise_any()
    ids = list(map(fold, table.text["zone"]))
    when = (
        row_seconds(table, ZoneInfo(result.settings["timezone"]), ids)
        if is_run
        else table.numbers["period"]
    )
    table.refuse_repeats(zip(when.tolist(), ids, strict=True), dating.name, "Keep one row.")
    columns = _zones_by_column(table, zones)
    problems.raise_any()
    return pd.concat(
        pd.DataFrame({"when": when, "zone": zone, "observed": table.others[column]})
        for column, zone in columns.items()
    )


def _zones_by_column(table: Table, zones: Names) -> dict[str, list[str] | str]:
    price = next((name for name in table.others if fold(name) == "price"), None)
    if price and table.is_filled("zone").any():
        table.refuse(~table.is_filled("zone"), "zone", "the cell is empty", "Name the zone.")
        return {
            price: [zones.names[n] for n in table.look_up("zone", zones, "a zone of the result")]
        }
    if price and len(zones.names) == 1:
        return {price: zones.names[0]}
    numbers = {name: _zone_number(name, zones) for name in table.others or ["time"]}
    for name, number in numbers.items():
        if number < 0:
            cause = f"{quoted(name)} is not a zone of the result"
            remedy = f"Give a column per zone, or zone and price. {suggest(name, zones.names)}"
            table.problems.add(table.place(None, name), cause, remedy)
    return {name: zones.names[number] for name, number in numbers.items()}


def _zone_number(heading: str, zones: Names) -> int:
    match = _PUBLISHED.fullmatch(fold(heading))
    is_wrapped = match and zones.number(heading) < 0
    return zones.number("".join(match.groups("")) if match and is_wrapped else heading)
