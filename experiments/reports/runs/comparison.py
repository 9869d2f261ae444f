"""Several runs side by side, each measured against the first."""

from collections.abc import Mapping, Sequence

import pandas as pd

from experiments.reports.comparing import (
    change_header,
    change_row,
    headline_section,
    measure_rows,
    most_changed,
    side_by_side,
    totals_blocks,
)
from experiments.reports.figures.bars import bar_figure
from experiments.reports.figures.series import Trace, duration_figure, price_figure, series_figure
from experiments.reports.measures import RUN_FIGURES, VALUE_NOTE, WELFARE, Measure
from experiments.reports.page import Figure, Page, Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.resolution import whole_series
from experiments.reports.runs.data import Run
from experiments.reports.runs.game import changes_by_round, changes_sections
from experiments.reports.wording import ENERGY, MONEY, as_price
from experiments.results.result import Result

_Runs = Mapping[str, Run]
_MOST_ROWS = 30
_SURPLUS = Measure("consumer_surplus", "Consumer surplus", MONEY, always=True)
_MEASURES = (*RUN_FIGURES, _SURPLUS, WELFARE)


def compare_runs(results: Mapping[str, Result]) -> Page:
    runs = {label: Run(result) for label, result in results.items()}
    energy = {label: run.technologies["energy"] for label, run in runs.items()}
    profits = {label: run.profits for label, run in runs.items()}
    sections = [
        *changes_sections(runs),
        *_security_sections(runs),
        _prices_section(runs),
        _duration_section(runs),
        _totals_section("Generation", "technology", energy, ENERGY, "Delivered output in MWh"),
        _totals_section("Profit", "firm", profits, MONEY, "Revenue less running and carbon costs"),
    ]
    return side_by_side(results, "runs", _headlines(runs), sections)


def _headlines(runs: _Runs) -> Section:
    results = {label: run.result for label, run in runs.items()}
    rows = [
        change_row(f"{label} (per MWh)", [run.summary[key] for run in runs.values()], as_price)
        for key, label in (("mean_price", "Mean price"), ("purchase_price", "Paid by consumers"))
    ]
    rows += measure_rows(results, _MEASURES)
    unlike = "length" if len({run.summary["hours"] for run in runs.values()}) > 1 else ""
    if len({str(changes_by_round(run)) for run in runs.values()}) > 1:
        unlike = " and ".join(filter(None, [unlike, "conditions (see Changes during the game)"]))
    extents = [run.extent for run in runs.values()]
    return headline_section(results, rows, extents, unlike, VALUE_NOTE)


def _security_sections(runs: _Runs) -> list[Section]:
    if not any(run.summary["security_cost"] for run in runs.values()):
        return []
    parts = {"reserve_cost": "Reserve and availability", "out_of_merit_cost": "Out-of-merit output"}
    costs = {
        label: pd.Series({name: run.summary[key] for key, name in parts.items()})
        for label, run in runs.items()
    }
    unserved = [
        Trace(label, run.views[0].edges, run.views[0].highest(run.balance["unserved"].to_numpy()))
        for label, run in runs.items()
    ]
    figures = [bar_figure("Cost of security", pd.concat(costs, axis=1), "Cost", MONEY)]
    if any(run.summary["unserved_energy"] for run in runs.values()):
        figures.append(series_figure("Unserved demand", unserved, "Power", "MW"))
    caption = (
        "What was paid for capacity, and what production cost beyond the merit order of the units "
        "that were available, against the demand that was lost all the same."
    )
    return [Section("Security", caption, figures)]


def _prices_section(runs: _Runs) -> Section:
    caption = (
        "The price in each run's main market, the energy market that closes first, per MWh and "
        "averaged over zones. The table has every market and zone; reserve is per MW and hour."
    )
    return Section("Prices", caption, [_prices_over_time(runs), _mean_prices(runs)])


def _prices_over_time(runs: _Runs) -> Figure:
    """On the calendar if the runs overlap there, or else from each one's own start."""
    bounds = [run.edges for run in runs.values()]
    longest = max(bounds, key=lambda edges: (edges[-1] - edges[0], len(edges)))
    overlap = max(edges[0] for edges in bounds) < min(edges[-1] for edges in bounds)
    unit = "Days" if longest[-1] - longest[0] > pd.Timedelta(days=7) else "Hours"
    traces = []
    for label, run in runs.items():
        steps = whole_series(run.edges, like=longest)
        elapsed = ((steps.edges - steps.edges[0]) / pd.Timedelta(1, unit.lower())).to_numpy()
        edges = steps.edges.tz_convert(bounds[0].tz) if overlap else elapsed
        traces.append(Trace(label, edges, steps.mean(run.prices[run.main_market].mean(axis=1))))
    title = whole_series(longest).titled("Mean price of all zones")
    return price_figure(title, traces, "per MWh", x_label=f"{unit} from each run's start")


def _mean_prices(runs: _Runs) -> Table:
    means = pd.concat({label: _means_by_zone(run) for label, run in runs.items()}, axis=1)
    listed = most_changed(means, _MOST_ROWS)
    rows = [
        [market, *change_row(zone, list(row), as_price)]
        for (market, zone), row in listed.iterrows()
    ]
    note = shown_of(len(listed), len(means), "prices that differ most")
    return Table("Mean prices", ["Market", *change_header("Zone", list(runs))], rows, 2, note=note)


def _means_by_zone(run: Run) -> pd.Series:
    means: dict[tuple[str, str], float] = {}
    for market, prices in run.prices.items():
        zones = run.zones if run.has_zones(market) else ["All zones"]
        means |= {(market, zone): prices[:, n].mean() for n, zone in enumerate(zones)}
    return pd.Series(means)


def _duration_section(runs: _Runs) -> Section:
    prices = {label: run.prices[run.main_market].ravel() for label, run in runs.items()}
    caption = "The main market's prices in every period and zone, per MWh, from highest to lowest."
    return Section("Price duration", caption, [duration_figure("All zones", prices, "per MWh")])


def _totals_section(
    quantity: str, noun: str, totals: Mapping[str, pd.Series], units: Sequence[str], meaning: str
) -> Section:
    title, blocks = f"{quantity} by {noun}", totals_blocks(quantity, noun, totals, units)
    caption = f"{meaning}, over each whole run. A dash marks a {noun} that a run does not have."
    return Section(title, caption if blocks else f"No run has a {noun}.", blocks)
