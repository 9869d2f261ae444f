"""What the agents decided, how it turned out, and what a planner would have done."""

from collections.abc import Mapping

import pandas as pd

from experiments.reports.figures.bars import bar_figure
from experiments.reports.figures.yearly import returns_figure, yearly_lines
from experiments.reports.page import Figure, Section, Table
from experiments.reports.wording import MONEY, POWER, amount, compact, number, percent
from experiments.results.result import Result

_MOST_ORDERS = 12
_CAUSES = ("age", "losses", "phase-out")


def _money(value: float) -> str:
    return " ".join(compact(value, MONEY)).strip()


def returns_section(result: Result, colours: Mapping[str, str]) -> Section:
    orders = result.table("investments")
    if orders.empty:
        return Section("Investments", "No candidate was worth building.")
    blocks: list[Figure | Table] = [_returns_by_technology(orders), _largest_orders(orders)]
    if len(known := orders.dropna(subset=["expected_return", "realised_return"])):
        rate = result.settings["investment"]["discount_rate"]
        blocks.insert(0, returns_figure(known, colours, rate))
    caption = (
        "Internal rates of return. Where a plant outlives the study, its last five years stand for "
        "the rest, in average weather. The TSO expects a gain in welfare, and realises a line's "
        "income. Returns can stay above the hurdle rate, because plant is built in whole blocks. "
        "One more block would remove the scarcity prices, so nobody builds it."
    )
    return Section("Investments", caption, blocks)


def _returns_by_technology(orders: pd.DataFrame) -> Table:
    rows = [
        [
            *(str(name), amount(own["capacity"].sum()), _money(own["capital"].sum())),
            *(_median(own, key) for key in ("hurdle_rate", "expected_return", "realised_return")),
        ]
        for name, own in orders.groupby("technology")
    ]
    header = ["Technology", "Ordered (MW)", "Capital", "Hurdle rate", "Expected", "Realised"]
    return Table("By technology", header, rows, note="Rates are medians, weighted by capital.")


def _median(orders: pd.DataFrame, column: str) -> str:
    known = orders.dropna(subset=[column]).sort_values(column)
    upper = known[column][known["capital"].cumsum() >= known["capital"].sum() / 2]
    return percent(upper.iloc[0] if len(upper) else float("nan"))


def _largest_orders(orders: pd.DataFrame) -> Table:
    largest = orders.nlargest(_MOST_ORDERS, "capital").sort_index()
    rows = [
        [
            *(row.owner, row.technology, row.zone, str(row.opens), amount(row.capacity)),
            *(percent(row.expected_return), percent(row.realised_return)),
        ]
        for row in largest.itertuples()
    ]
    header = ["Owner", "Technology", "Where", "Opens", "MW", "Expected", "Realised"]
    note = f"All {len(orders):,} are in the table investments." * (len(orders) > len(rows))
    return Table("The largest orders", header, rows, text_columns=3, note=note)


def retirements_section(result: Result) -> Section | None:
    closed = result.table("retirements")
    if closed.empty:
        return None
    sums = closed.pivot_table("capacity", "technology", "cause", "sum", 0.0)
    sums = sums.reindex(columns=list(_CAUSES), fill_value=0.0)
    rows = [[str(name), *map(amount, row)] for name, row in sums.iterrows()]
    table = Table("", ["Technology", *map(str.capitalize, _CAUSES)], rows)
    return Section("Retirements", "The MW that closed, by cause.", [table])


def planner_section(result: Result) -> Section | None:
    if "planner_costs" not in result.table_names:
        return None
    labels = {"agents": "Agents", "planner": "Planner"}
    costs = result.table("planner_costs").set_index("year")
    costs = costs[[f"{key}_cost" for key in labels]].set_axis(list(labels.values()), axis=1)
    fleets, last = result.table("planner_capacity"), costs.index[-1]
    mix = (
        fleets[fleets["year"] == last].groupby("technology")[["agents_capacity", "capacity"]].sum()
    )
    mix = mix.set_axis(list(labels.values()), axis=1)
    blocks: list[Figure | Table] = [
        yearly_lines("Cost on the planner's sample of hours", costs, MONEY, wide=True)
    ]
    if len(mix := mix[mix.max(axis=1) > 1e-3]):
        blocks.insert(0, bar_figure(f"Capacity in {last}", mix, "Capacity", POWER))
    summary, years = result.summary, result.summary["years"]
    when = "every year" if len(costs) == years else f"{len(costs)} of the {years} years"
    caption = (
        f"{against_planner(summary['cost_of_behaviour'], summary['planner_cost'])} "
        "The planner is risk-neutral, builds any size and ignores support and capacity "
        f"payments. Both fleets are dispatched at cost on the same sample of hours in {when}. "
        "Their difference, taken from the simulated system cost, gives the planner's cost."
    )
    if len(costs) < years:
        caption += " The years between are interpolated, unless you raise planner_years."
    return Section("Against the planner", caption, [_planner_totals(summary), *blocks])


def _planner_totals(summary: Mapping[str, float]) -> Table:
    costs = [number(summary[key]) for key in ("system_cost", "planner_cost", "cost_of_behaviour")]
    header = ["", "Agents", "Planner", "Difference"]
    return Table("", header, [["System cost, discounted", *costs]])


def against_planner(excess: float, least: float) -> str:
    if amount(abs(excess)) == "0":
        return "The agents' fleet costs the same as the planner's, discounted."
    share = f", or {percent(abs(excess), least)}," if least > 0 else ""
    way = "more than the least-cost expansion" if excess > 0 else "less than the planner's"
    return f"The agents' fleet costs {_money(abs(excess))}{share} {way}, discounted."


def sampling_section(result: Result) -> Section | None:
    if "sampling_errors" not in result.table_names:
        return None
    rows = [
        [
            *(str(row.year), row.figure.replace("_", " ").capitalize()),
            *(amount(row.sampled), amount(row.full), percent(row.error)),
        ]
        for row in result.table("sampling_errors").itertuples()
    ]
    table = Table("", ["Year", "Figure", "On the days", "In full", "Error"], rows, text_columns=2)
    caption = "The first and the last year were also simulated in full, with the same fleet."
    return Section("Error of the representative days", caption, [table])
