"""What the coupled design adds to a book's result: how each block and flexible bid fared."""

from collections.abc import Iterator

import numpy as np

from experiments.auctions.tables import ClearedBook
from experiments.results.store import text_column
from networks.arrays import Floats, Ints
from simulator.markets.book import SELL, Blocks
from simulator.records import Columns, Labels

_STATUSES = (
    "accepted",
    "paradoxically rejected",
    "out of the money",
    "parent rejected",
    "group taken",
)
_ACCEPTED, _PARADOXICAL, _OUT_OF_THE_MONEY, _PARENT_REJECTED, _GROUP_TAKEN = range(5)
# Less profit than this per MWh is rounding.
_TOLERANCE = 1e-6


def coupled_tables(cleared: ClearedBook) -> Iterator[tuple[str, Columns]]:
    blocks = cleared.book.day.blocks or Blocks.none(len(cleared.book.periods))
    names, accepted = cleared.book.block_names, cleared.outcome.blocks
    surplus = blocks.surplus(cleared.prices)
    shown = _one_per_bid(cleared, surplus)
    status = np.select(
        [
            accepted,
            surplus <= _TOLERANCE * blocks.size,
            blocks.are_free_to_join(accepted),
            (blocks.parent >= 0) & ~accepted[blocks.parent],
        ],
        [_ACCEPTED, _OUT_OF_THE_MONEY, _PARADOXICAL, _PARENT_REJECTED],
        _GROUP_TAKEN,
    )

    def described(rows: Ints) -> Columns:
        return {
            "id": text_column([names.ids[row] for row in rows]),
            "kind": text_column([names.kinds[row] for row in rows]),
            "zone": Labels(blocks.zone[rows], cleared.grid.zones),
            "side": Labels((blocks.side[rows] == SELL).astype(np.intp), ("buy", "sell")),
            "price": blocks.price[rows],
            "energy": blocks.quantity[rows].sum(axis=1),
        }

    yield (
        "blocks",
        {**described(shown), "status": Labels(status[shown], _STATUSES), "surplus": surplus[shown]},
    )
    missed = shown[status[shown] == _PARADOXICAL]
    missed = missed[np.argsort(-surplus[missed].round(6), kind="stable")]
    cleared.own_figures["blocks"] = len(shown)
    cleared.own_figures["blocks_accepted"] = int(accepted.sum())
    cleared.own_figures["paradoxically_rejected"] = len(missed)
    yield "paradoxically_rejected", {**described(missed), "missed_profit": surplus[missed]}


def _one_per_bid(cleared: ClearedBook, surplus: Floats) -> Ints:
    """A flexible bid is shown in the period that it got, or else in its best."""
    rank = np.where(cleared.outcome.blocks, np.inf, surplus)
    best: dict[str, int] = {}
    for block, name in enumerate(cleared.book.block_names.ids):
        if rank[block] > rank[best.setdefault(name, block)]:
            best[name] = block
    return np.array(list(best.values()), dtype=np.intp)
