"""Compares a back-test with what was observed: prices, price spreads and output by fuel."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from experiments import Result
from experiments.results.result import table_batches

PRICES = "observed_prices_odd_months.csv"
GENERATION = "observed_generation_odd_months.csv"
# Two zones count as having one price if they differ by less than this, per MWh.
SAME_PRICE = 1.0


def simulated_prices(result: Result) -> pd.DataFrame:
    """The day-ahead prices per MWh, by local time and zone."""
    prices = result.prices.pivot(index="time", columns="zone", values="price")
    return prices.tz_localize(None)


def observed_prices(data: Path) -> pd.DataFrame:
    """The real prices per MWh, by local time and zone. The German file does not name its zone."""
    prices = pd.read_csv(data / PRICES, index_col="time", parse_dates=True)
    return prices.rename(columns={"price": "DE"})


def errors_by_zone(simulated: pd.DataFrame, observed: pd.DataFrame) -> pd.DataFrame:
    """Mean prices, the mean absolute error and the correlation, by zone and as the zones' mean."""
    simulated, observed = simulated.align(observed, join="inner")
    table = pd.DataFrame(
        {
            "simulated": simulated.mean(),
            "observed": observed.mean(),
            "error": (simulated - observed).abs().mean(),
            "correlation": simulated.corrwith(observed),
        }
    )
    return pd.concat([table, table.mean().to_frame("mean").T])


def spreads(
    simulated: pd.DataFrame, observed: pd.DataFrame, borders: Iterable[tuple[str, str]]
) -> pd.DataFrame:
    """The first zone's price less the second's, for each border with two observed prices.

    The table has the mean spread, its mean absolute error, and the percentage of hours in which
    the two prices are the same.
    """
    simulated, observed = simulated.align(observed, join="inner")
    rows = {}
    for first, second in borders:
        if first in observed and second in observed:
            ours = simulated[first] - simulated[second]
            real = observed[first] - observed[second]
            rows[f"{first}-{second}"] = {
                "simulated": ours.mean(),
                "observed": real.mean(),
                "error": (ours - real).abs().mean(),
                "% same, simulated": 100 * (ours.abs() < SAME_PRICE).mean(),
                "% same, observed": 100 * (real.abs() < SAME_PRICE).mean(),
            }
    table = pd.DataFrame(rows).T
    return pd.concat([table, table.abs().mean().to_frame("mean size").T])


def output_by_fuel(result: Result, data: Path) -> pd.DataFrame:
    """Output in TWh over the observed hours and zones, and the correlation of its hourly totals.

    `zonal error` adds up the zones' absolute errors in TWh, so that they do not cancel.
    """
    observed = pd.read_csv(data / GENERATION, index_col="time", parse_dates=True)
    simulated = _simulated_output(result).reindex(columns=observed.columns).fillna(0.0)
    simulated, observed = simulated.align(observed, join="inner")
    fuel = observed.columns.str.split("_", n=1).str[1]
    ours = simulated.T.groupby(fuel).sum().T
    real = observed.T.groupby(fuel).sum().T
    return pd.DataFrame(
        {
            "simulated": ours.sum() / 1e6,
            "observed": real.sum() / 1e6,
            "zonal error": (simulated - observed).sum().abs().groupby(fuel).sum() / 1e6,
            "correlation": ours.corrwith(real),
        }
    )


def _simulated_output(result: Result) -> pd.DataFrame:
    """MW by local time and `ZONE_fuel`. The tables are read in batches, to spare memory."""
    parts = []
    for rows in table_batches(result, "generation", ["time", "zone", "technology", "output"]):
        fuel = rows["technology"].astype(str).str.replace("^gas_.*", "gas", regex=True)
        parts.append(_by_hour(rows, rows["zone"].astype(str) + "_" + fuel))
    for rows in table_batches(result, "storage", ["time", "unit", "output"]):
        name = rows["unit"].astype(str).str.replace("_(base|peak)$", "", regex=True)
        parts.append(_by_hour(rows, name))
    return pd.concat(parts).groupby("time").sum().tz_localize(None)


def _by_hour(rows: pd.DataFrame, column: pd.Series) -> pd.DataFrame:
    return rows.groupby(["time", column])["output"].sum().unstack()


def print_comparisons(result: Result, data: Path) -> None:
    """Print each comparison for which the folder holds observations."""
    links = data / "scenario" / "links.csv"
    if (data / PRICES).exists():
        simulated = simulated_prices(result)
        observed = observed_prices(data)
        title = "Prices per MWh in the odd months, which the model was fitted to"
        _print(title, errors_by_zone(simulated, observed))
        if links.exists():
            borders = pd.read_csv(links)[["from", "to"]].itertuples(index=False)
            _print("Price spreads per MWh", spreads(simulated, observed, borders))
    if (data / GENERATION).exists():
        _print("Output in TWh in the odd months", output_by_fuel(result, data))


def _print(title: str, table: pd.DataFrame) -> None:
    print(f"\n{title}\n{table.rename_axis(None).to_string(float_format='{:.2f}'.format)}")
