"""The sections on the grid: flows and the room left, and what each limit costs."""

import pandas as pd

from experiments.reports.books.data import NOTHING, Cleared
from experiments.reports.congestion import (
    MOST_LINKS,
    is_congested,
    link_use_table,
    most_congested,
    with_use,
)
from experiments.reports.figures.grid import grid_figure
from experiments.reports.held_links import held_sums, held_tables
from experiments.reports.losses import loss_tables
from experiments.reports.page import Figure, Section, Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.wording import amount, as_price
from simulator.markets.designs import design_of_result

_SHADOW = "A shadow price is the welfare that one more MW of room would add"


def grid_section(book: Cleared) -> Section | None:
    if book.links.empty:
        return None
    flows = book.flows
    flow, slack, slack_back = (flows[key].to_numpy() for key in ("flow", "slack", "slack_back"))
    congested = is_congested(book.links, book.prices, flow, flow + slack, slack_back - flow)
    focus = [book.periods.index.get_loc(book.focus)]
    now = with_use(book.links, flow[focus], congested[focus]).assign(
        **{key: flows[key].loc[book.focus] for key in ("slack", "slack_back", "income")}
    )
    blocks: list[Figure | Table] = [
        grid_figure(f"Flows{book.when}", book.prices.loc[book.focus], now, one_period=True),
        _link_table(book, now),
    ]
    if book.has_periods:
        blocks.append(
            link_use_table("Links over all periods", with_use(book.links, flow, congested))
        )
    if design_of_result(book.summary["design"]).clears_whole_day:
        rent = (flows["income"] - flows["loss_surplus"]).to_numpy()
        blocks += held_tables(book.links, held_sums(book.links, flow, rent, congested))
    blocks += loss_tables(f"Losses and income{' over all periods' * book.has_periods}", book.links)
    caption = "Zones are shaded by price, and arrows show the flows. A congested link is full."
    if (book.links["kind"] == "meshed").any():
        caption += (
            " Meshed links share flow by Kirchhoff's laws, so one full link can part the prices "
            "of zones that it does not join."
        )
    return Section("Grid", caption, blocks)


def _shadow_prices(book: Cleared, kind: str) -> pd.DataFrame | None:
    table = book.optional("shadow_prices")
    return None if table is None else table[table["kind"] == kind]


def _link_table(book: Cleared, links: pd.DataFrame) -> Table:
    listed, cut = most_congested(links)
    names = {"flow": "Flow (MW)", "slack": "Slack (MW)", "slack_back": "Slack back (MW)"}
    cells = listed[["from", "to", "kind"]].rename(columns=str.capitalize)
    cells = cells.assign(**{label: listed[key].map(amount) for key, label in names.items()})
    note = "A negative flow runs from “To” to “From”. Slack is how much more could flow each way."
    if (shadow := _shadow_prices(book, "link")) is not None:
        cells["Shadow price"] = book.at_focus(shadow).set_index("id")["shadow_price"].map(as_price)
        note += f" {_SHADOW}; it is negative where the backward limit binds."
    cells["Income"] = listed["income"].map(amount)
    rows = cells.reset_index().to_numpy().tolist()
    return Table(f"Links{book.when}", ["Link", *cells], rows, 4, note=f"{note} {cut}".strip())


def monitored_section(book: Cleared) -> Section | None:
    lines = _shadow_prices(book, "constraint")
    if lines is None or lines.empty:
        return None
    # A line may bind outside the period that the rest of the page shows.
    shown = lines[lines["shadow_price"].abs() > NOTHING]
    tightest = lines.loc[lines.groupby("id")["slack"].idxmin()]
    shown = pd.concat([shown, tightest[~tightest["id"].isin(shown["id"])]])
    listed = shown.loc[largest(shown["shadow_price"], MOST_LINKS)].sort_values(["id", "period"])
    rows = [
        [
            *(line.id, str(line.period)),
            *map(amount, (line.flow, line.flow + line.slack, line.slack)),
            as_price(line.shadow_price),
        ]
        for line in listed.itertuples()
    ]
    header = ["Line", "Period", "Flow (MW)", "Limit (MW)", "Slack (MW)", "Shadow price"]
    caption = f"Limits on a weighted sum of the zones' net injections. {_SHADOW}."
    if book.has_periods:
        caption += " A line is listed in each period in which it binds, or else in its tightest."
    note = shown_of(len(listed), len(shown), "highest shadow prices")
    return Section("Monitored lines", caption, [Table("", header, rows, 2, note=note)])
