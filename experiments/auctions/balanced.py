"""What the balanced design adds to a book's result: its search, and the surplus by price."""

from collections.abc import Iterator

import numpy as np

from experiments.auctions.tables import ClearedBook
from networks.arrays import Floats, Ints
from simulator.clearing.balanced.auction import SearchRecord
from simulator.clearing.balanced.surplus import Surplus
from simulator.records import Columns, Labels

# Each pair of prices costs a solve.
_MOST_PRICES = 21


def balanced_tables(cleared: ClearedBook) -> Iterator[tuple[str, Columns]]:
    records = [p.details for p in cleared.outcome.periods if isinstance(p.details, SearchRecord)]
    yield "price_search", _price_search(cleared, records)
    if len(cleared.grid.zones) > 1:
        period = int(cleared.purchases.sum(axis=1).round(6).argmax())
        yield "surplus", _surplus(cleared, period, records[period].landscape)


def _price_search(cleared: ClearedBook, records: list[SearchRecord]) -> Columns:
    return {
        "period": np.array(cleared.book.periods),
        "surplus": np.array([record.surplus for record in records]),
        "gap": np.array([period.gap for period in cleared.outcome.periods]),
        "zonal_surplus": np.array([record.zonal_surplus for record in records]),
        "evaluations": np.array([record.evaluations for record in records]),
    }


def _surplus(cleared: ClearedBook, period: int, landscape: Surplus) -> Columns:
    """Both zones run through the same prices, so the ridge of equal prices is in the table."""
    traded = (cleared.sales + cleared.purchases)[period].round(6)
    zones = np.sort(np.argsort(-traded, kind="stable")[:2])
    prices = cleared.prices[period].copy()
    axis = _prices_to_show(prices[zones], zones, landscape)
    pairs = axis[np.indices((len(axis), len(axis))).reshape(2, -1)]
    surplus = np.empty(pairs.shape[1])
    for row, pair in enumerate(pairs.T):
        prices[zones] = pair
        trial = landscape.at(prices)
        surplus[row] = (trial if trial.is_feasible else landscape.at(prices, lenient=True)).surplus
    first, second = (Labels(np.full(len(surplus), zone), cleared.grid.zones) for zone in zones)
    return {
        "period": cleared.numbered(np.full(len(surplus), period)),
        "first_zone": first,
        "first_price": pairs[0],
        "second_zone": second,
        "second_price": pairs[1],
        "surplus": np.where(np.isfinite(surplus), surplus, np.nan),
    }


def _prices_to_show(own: Floats, zones: Ints, landscape: Surplus) -> Floats:
    """The zones' own prices and their orders', evenly thinned out if those are too many."""
    steps = landscape.problem.steps
    named = np.unique(steps.price[np.isin(steps.node, zones)])
    own = own[np.unique(own.round(8), return_index=True)[1]]
    named = named[~np.isin(named.round(8), own.round(8))]
    count = min(len(named), _MOST_PRICES - len(own))
    return np.sort(np.append(named[np.linspace(0, len(named) - 1, count).round().astype(int)], own))
