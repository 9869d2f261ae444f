"""The coupled design's section: how blocks and flexible bids fared."""

import numpy as np
import pandas as pd

from experiments.reports.books.data import Cleared
from experiments.reports.figures.blocks import blocks_figure
from experiments.reports.page import Figure, Headline, Section, Table
from experiments.reports.ranking import shown_of
from experiments.reports.stored import checked_table
from experiments.reports.wording import amount, as_price, number
from experiments.wording import counted

_MOST_ROWS = 30
_CAPTION = (
    "A block is accepted whole or not at all, and never at a loss. Each is set against its zone's "
    "mean price over its periods, weighted by its quantities; a flexible bid against the period "
    "that it got, or else its best. A seller is in the money above the dashed line and a buyer "
    "below it. Area shows energy."
)
_PARADOX = (
    "Each would have gained at these prices, and neither a parent nor a group kept it out. "
    "Accepting it would move the prices, so the profit missed is not welfare lost."
)


def block_headlines(book: Cleared) -> list[Headline]:
    if not (bids := book.summary.get("blocks")):
        return []
    return [
        Headline("Blocks accepted", number(book.summary["blocks_accepted"]), f"of {bids:,}"),
        Headline("Paradoxically rejected", number(book.summary["paradoxically_rejected"])),
    ]


def blocks_section(book: Cleared) -> Section | None:
    if not book.summary.get("blocks"):
        return None
    bids = _with_zone_price(checked_table(book.result, "blocks", book.summary["blocks"]), "surplus")
    rows = book.summary["paradoxically_rejected"]
    missed = checked_table(book.result, "paradoxically_rejected", rows)
    parts: list[Figure | Table] = [*_figures(bids)]
    if rows:
        parts.append(_missed_table(_with_zone_price(missed, "missed_profit")))
    parts.append(_every_bid(bids) if len(bids) <= _MOST_ROWS else _by_status(bids))
    caption = _CAPTION if rows else f"{_CAPTION} No bid is paradoxically rejected."
    return Section("Blocks and flexible bids", caption, parts)


def _with_zone_price(bids: pd.DataFrame, gain: str) -> pd.DataFrame:
    """A bid without energy has no mean price."""
    margin = bids[gain] / bids["energy"].where(bids["energy"] > 0)
    return bids.assign(zone_price=bids["price"] + np.where(bids["side"] == "sell", margin, -margin))


def _figures(bids: pd.DataFrame) -> list[Figure]:
    priced = bids.dropna(subset="zone_price")
    largest, wide = priced["energy"].max(), priced["side"].nunique() == 1
    return [
        blocks_figure(title, own, largest, wide)
        for side, title in (("sell", "Bids to sell"), ("buy", "Bids to buy"))
        if not (own := priced[priced["side"] == side]).empty
    ]


def _bid_cells(bids: pd.DataFrame, *texts: str) -> pd.DataFrame:
    cells = bids[["id", "kind", "zone", "side", *texts]].rename(columns={"id": "bid"})
    numbers = {
        "Price": bids["price"].map(as_price),
        "Mean zonal price": bids["zone_price"].map(as_price),
        "Energy (MWh)": bids["energy"].map(amount),
    }
    return cells.rename(columns=str.capitalize).assign(**numbers)


def _missed_table(missed: pd.DataFrame) -> Table:
    listed = missed.head(_MOST_ROWS)
    cells = _bid_cells(listed).assign(**{"Profit missed": listed["missed_profit"].map(amount)})
    sums = map(amount, missed[["energy", "missed_profit"]].sum())
    total = [f"All {counted(len(missed), 'bid')}", *[""] * 5, *sums] if len(missed) > 1 else []
    note = f"{_PARADOX} {shown_of(len(listed), len(missed), 'that missed most')}".strip()
    return Table("Paradoxically rejected", list(cells), cells.to_numpy().tolist(), 4, total, note)


def _every_bid(bids: pd.DataFrame) -> Table:
    cells = _bid_cells(bids, "status").assign(Surplus=bids["surplus"].map(amount))
    note = "Surplus is what a bid gains at the zonal prices, or would have."
    return Table("Every bid", list(cells), cells.to_numpy().tolist(), 5, note=note)


def _by_status(bids: pd.DataFrame) -> Table:
    rows = [
        [str(status), number(len(own))]
        + [amount(own.loc[own["side"] == side, "energy"].sum()) for side in ("sell", "buy")]
        for status, own in bids.groupby("status")
    ]
    header = ["Status", "Bids", "To sell (MWh)", "To buy (MWh)"]
    return Table("By status", header, rows, note="The table “blocks” has every bid.")
