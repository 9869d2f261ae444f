"""Demand for energy and for reserve, and exchanges with the outside."""

import numpy as np

from experiments.importers.assume.grid import Zones
from experiments.importers.assume.markets import Markets, strategies_in
from experiments.importers.assume.plants import bidders
from experiments.importers.assume.study_case import CONFIG, StudyCase, on_periods
from experiments.importers.draft import Draft, Row
from experiments.importers.source_table import EMPTY, SourceTable
from networks.arrays import Floats

_USUAL_PRICE = 3000.0
_MOST_BIDS = 10_000


def add_demand(draft: Draft, case: StudyCase, markets: Markets, zones: Zones) -> None:
    table, series = case.table("demand_units", required=True), case.table("demand_df")
    demands = {k: np.abs(v) for k, v in on_periods(series, table.names, draft.timeline).items()}
    zone, owners = zones.of(table), table.text("unit_operator", "")
    prices = table.numbers("max_price" if table.has("max_price") else "price", EMPTY)
    models, cap = table.text("elasticity_model", ""), draft.markets[markets.energy]["price_cap"]
    reserving = {
        name
        for market in markets.reserves
        for name in _add_reserve(draft, table, demands, markets, market)
    }
    for row, strategy in enumerate(strategies_in(table, markets.energy)):
        name, owner = table.names[row], owners[row] or None
        if not strategy:
            if name not in reserving:
                draft.notes.add(table.file, f"left out, not bidding in {markets.energy}", name)
        elif "elastic" in strategy:
            highest = float(np.nan_to_num(prices[row], nan=_USUAL_PRICE))
            bids = _elastic_bids(table, row, models[row], highest)
            for number, (quantity, price) in enumerate(bids, start=1):
                draft.add_consumer(f"{name} bid {number}", zone[row], quantity, price, owner)
        elif name not in demands:
            table.refuse(row, table.key, f"{series.file} has no column for it", "Add one.")
        elif prices[row] < cap:
            draft.add_consumer(name, zone[row], demands[name], prices[row], owner)
        else:
            draft.add_demand(name, zone[row], demands[name])


def _elastic_bids(
    table: SourceTable, row: int, model: str, highest: float
) -> list[tuple[float, float]]:
    """Quantities and prices along a demand curve that ends at the unit's power."""
    size = max(abs(table.numbers(name, 0.0)[row]) for name in ("max_power", "min_power"))
    count = int(table.numbers("num_bids", 0.0, 0, _MOST_BIDS)[row])
    elasticity = table.numbers("elasticity", 0.0)[row]
    if count < 2:
        table.refuse(row, "num_bids", "elastic demand needs two bids or more", "Raise it.")
    if model == "linear":
        return [(size / count, price) for price in np.linspace(highest, 0, count, endpoint=False)]
    if model != "isoelastic":
        table.refuse(row, "elasticity_model", "this is no model", "Write linear or isoelastic.")
    if elasticity >= 0 or highest <= 1:
        remedy = "Give a negative elasticity, and a price above 1."
        table.refuse(row, "elasticity", "the demand curve does not fall", remedy)
    # The share that is bought at a price is price ** elasticity.
    shares = np.linspace(highest**elasticity, 1, count)
    prices = [highest, *shares[1:] ** (1 / elasticity)]
    return list(zip(size * np.diff(shares, prepend=0), prices, strict=True))


def _add_reserve(
    draft: Draft, table: SourceTable, demands: dict[str, Floats], markets: Markets, market: str
) -> list[str]:
    """Add a reserve market, and name the demand units that make up its requirement."""
    bidding = zip(table.names, strategies_in(table, market), strict=True)
    buyers = [name for name, strategy in bidding if strategy and name in demands]
    size, profile = draft.scaled(market, sum((demands[name] for name in buyers), draft.series(0)))
    if not size:
        draft.notes.add(CONFIG, "these markets are not carried over", market)
        return buyers
    keys = {"product": "reserve", "gate": draft.markets[markets.energy]["gate"]}
    draft.markets[market] = keys | {"direction": markets.reserves[market], "requirement": size}
    draft.markets[market] |= {"profile": profile} if profile else {}
    text = "reserve is offered at its opportunity cost, by the period, just before energy"
    draft.notes.add(CONFIG, text, market)
    return buyers


def add_exchanges(draft: Draft, case: StudyCase, market: str, zones: Zones) -> None:
    table = case.table("exchange_units")
    if not len(table):
        return
    series = case.table("exchanges_df", required=True)
    wanted = [f"{name}_{way}" for name in table.names for way in ("import", "export")]
    volumes = on_periods(series, wanted, draft.timeline)
    for missing in (name for name in wanted if name not in volumes):
        series.refuse(None, missing, "the column is missing", "Add it, if only with zeros.")
    zone, owners = zones.of(table), table.text("unit_operator")
    asked, bid = table.numbers("price_import", 0.0), table.numbers("price_export", 2999.0)
    for row, name in bidders(draft, table, market):
        imports, exports = (np.abs(volumes[f"{name}_{way}"]) for way in ("import", "export"))
        kind: Row = {"owner": owners[row], "technology": "import"}
        draft.add_unit(f"{name}_import", zone[row], imports, asked[row], **kind)
        draft.add_consumer(f"{name}_export", zone[row], exports, bid[row], owners[row])
