"""The sections on prices: over time, in figures, and by duration."""

import numpy as np
import pandas as pd

from experiments.reports.figures.series import Trace, duration_figure, price_figure
from experiments.reports.page import Figure, Section, Table
from experiments.reports.price_limits import price_limits
from experiments.reports.ranking import extremes, shown_of
from experiments.reports.resolution import TimeBins
from experiments.reports.runs.data import Run
from experiments.reports.wording import number, percent
from networks.arrays import Floats

_MOST_LINES, _MOST_ROWS = 6, 20
RESERVE_UNIT = "per MW and hour"


def prices_section(run: Run) -> Section:
    figures = [_over_time(run, market, steps) for market in run.prices for steps in run.views]
    caption = "Each market's clearing prices by zone, per MWh"
    if len(run.zones) > _MOST_LINES:
        caption = "Each market's clearing prices, per MWh, as the mean and range of all zones"
    if run.markets_for("reserve"):
        caption += f"; reserve is priced {RESERVE_UNIT}"
    if averaged := run.views[0].averaged:
        caption += f". The whole run is shown as {averaged} means, and one week in full detail"
    return Section("Prices", f"{caption}.", [*figures, _statistics(run)])


def duration_section(run: Run) -> Section:
    markets = [market for market in run.prices if market in run.markets_for("energy")]
    figures = [duration_figure(market, _durations(run, market), "per MWh") for market in markets]
    caption = (
        "Energy prices of every period, per MWh, sorted from highest to lowest. "
        "A point on a curve gives the share of the time in which the price was at least that high."
    )
    return Section("Price duration", caption, figures)


def _by_zone(run: Run, market: str) -> pd.DataFrame:
    if not run.has_zones(market):
        return pd.DataFrame({"All zones": run.prices[market][:, 0]})
    return pd.DataFrame(run.prices[market], columns=run.zones, copy=False)


def _over_time(run: Run, market: str, steps: TimeBins) -> Figure:
    unit = RESERVE_UNIT if market in run.markets_for("reserve") else "per MWh"
    frame, title = _by_zone(run, market), steps.titled(market)
    prices, zones = frame.to_numpy(), frame.shape[1]
    if zones > _MOST_LINES or (zones == 1 and steps.averaged):
        label = f"Mean of {zones:,} zones" if zones > 1 else frame.columns[0]
        band = steps.lowest(prices.min(axis=1)), steps.highest(prices.max(axis=1))
        trace = Trace(label, steps.edges, steps.mean(prices.mean(axis=1)), band)
        return price_figure(title, [trace], unit, "Lowest to highest price")
    means = zip(frame, steps.mean(prices).T, strict=True)
    return price_figure(title, [Trace(zone, steps.edges, mean) for zone, mean in means], unit)


def _durations(run: Run, market: str) -> dict[str, Floats]:
    frame = _by_zone(run, market)
    if frame.shape[1] <= _MOST_LINES:
        return {zone: frame[zone].to_numpy() for zone in frame}
    dearest, cheapest = frame.mean().idxmax(), frame.mean().idxmin()
    return {
        f"All {frame.shape[1]:,} zones together": frame.to_numpy().ravel(),
        f"Dearest zone: {dearest}": frame[dearest].to_numpy(),
        f"Cheapest zone: {cheapest}": frame[cheapest].to_numpy(),
    }


def _statistics(run: Run) -> Table:
    rows = []
    for market in run.prices:
        frame = _by_zone(run, market)
        cap = price_limits(run.markets[market], frame.columns)["price_cap"]
        listed = extremes(frame.mean(), _MOST_ROWS)
        rows += [[market, zone, *_figures(frame[zone].to_numpy(), cap[zone])] for zone in listed]
    header = ["Market", "Zone", "Mean", "Std. dev.", "Lowest", "Highest", "Below zero", "At cap"]
    cut = shown_of(_MOST_ROWS, len(run.zones), "zones with the highest and lowest means")
    note = f"Means are over time, not weighted by demand. {cut}".strip()
    return Table("Prices in figures", header, rows, text_columns=2, note=note)


def _figures(prices: Floats, cap: float) -> list[str]:
    levels = (prices.mean(), prices.std(), prices.min(), prices.max())
    shares = (np.mean(prices < 0), np.mean(prices >= cap - 1e-6))
    return [*(number(level, 2) for level in levels), *(percent(float(s)) for s in shares)]
