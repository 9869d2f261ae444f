"""The section on market power: who could raise the price, and what the bids cost."""

from collections.abc import Mapping
from typing import Any

from experiments.reports.page import Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.runs.data import Run
from experiments.reports.wording import amount, as_price, number, percent
from experiments.wording import counted

_MOST_ROWS = 15


def market_power_section(run: Run) -> Section:
    firms, summary = run.result.table("firms").set_index("owner"), run.summary
    listed = firms.nlargest(_MOST_ROWS, "capacity_share")
    rows = [
        [
            name,
            percent(firm["capacity_share"]),
            percent(firm["output_share"]),
            number(firm["lowest_rsi"], 2),
            amount(firm["pivotal_hours"]),
            number(firm["lerner"], 3),
        ]
        for name, firm in listed.iterrows()
    ]
    header = ["Firm", "Capacity", "Output", "Lowest RSI", "Pivotal hours", "Mean Lerner index"]
    tables = [Table("Firms", header, rows, note=shown_of(len(listed), len(firms), "largest"))]
    caption = [
        f"Output has a mean HHI of {number(summary['hhi'])}." if summary["generation"] else "",
        _pivotal_sentence(summary["pivotal_hours"]),
        "The Lerner index sets the price against the cheapest capacity that a firm leaves idle.",
    ]
    if "deadweight_loss" in summary:
        caption.append(against_cost(summary))
        tables += [*_transfers(run), _regrets(run)]
    elif "teams" not in run.result.table_names:
        caption.append("Add --set analysis=true for regret and for a comparison with bids at cost.")
    return Section("Market power", " ".join(filter(None, caption)), tables)


def _pivotal_sentence(hours: float) -> str:
    meaning = "with a residual supply index (RSI) below 1"
    if not hours:
        return f"No firm is ever pivotal, {meaning}."
    return f"Some firm is pivotal, {meaning}, in {counted(hours, 'hour')}."


def against_cost(summary: Mapping[str, Any]) -> str:
    """Bids at cost can do worse than others, as when they shed more load."""
    consumers = _by_sign(
        summary["consumer_loss"],
        "consumers lose {} of surplus",
        "consumers gain {} of surplus",
        "consumers' surplus is the same",
    )
    welfare = _by_sign(
        summary["deadweight_loss"],
        "{} is lost to all",
        "welfare is {} higher",
        "no welfare is lost",
    )
    price = as_price(summary["price_at_cost"])
    return f"Against bids at cost, which give a mean price of {price}, {consumers}, and {welfare}."


def _by_sign(value: float, positive: str, negative: str, zero: str) -> str:
    size = amount(abs(value))
    return zero if size == "0" else (positive if value > 0 else negative).format(size)


def _transfers(run: Run) -> list[Table]:
    parties = run.table("transfers").set_index("owner")
    changed = parties[parties["transfer"].abs() >= 0.005]
    listed = changed.loc[changed["transfer"].abs().nlargest(_MOST_ROWS).index]
    rows = [[name, *map(amount, row)] for name, row in listed.iterrows()]
    header = ["Party", "Balance", "Balance at cost", "Transfer"]
    note = shown_of(len(listed), len(changed), "largest transfers")
    return [Table("Against the same scenario bid at cost", header, rows, note=note)] if rows else []


def _regrets(run: Run) -> Table:
    firms = run.table("firm_regret").set_index("owner")
    rows = [
        [name, *map(amount, row)] for name, row in firms.nlargest(_MOST_ROWS, "regret").iterrows()
    ]
    note = (
        "Means per hour over the end of the run. Regret is the gain from the best bid in each "
        "hour, and near 0 in an equilibrium. Steady regret is the gain from the best single "
        "mark-up, and near 0 in a mixed equilibrium too. "
    ) + shown_of(len(rows), len(firms), "firms with most regret")
    return Table("Regret", ["Firm", "Profit", "Regret", "Steady regret"], rows, note=note.strip())
