"""The tables and the summary that are drawn up when a run has ended."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from experiments.results.store import text_column
from networks import Grid, Link
from networks.arrays import Floats
from simulator.markets.market import main_market
from simulator.model import MarketModel
from simulator.records import Columns
from simulator.settlement.ledger import Entry
from simulator.settlement.payments import LinkTrades


def total_tables(model: MarketModel) -> Iterator[tuple[str, Columns]]:
    entries = sorted(model.accountant.ledger.entries())
    yield "accounts", _accounts(entries, model.accountant.ledger.parties)
    yield "accounts_by_market", _accounts_by_market(entries)
    yield "ledger", _ledger(entries)
    yield "unit_totals", _unit_totals(model)
    if not model.system.stores.is_load.all():
        yield "storage_totals", _storage_totals(model)
    books = model.accountant
    income = {"income": books.links.income + books.line_use}
    yield "link_totals", {**link_totals(model.system.grid, books.links), **income}


def _money(revenue: Floats, cost: Floats) -> Columns:
    return {"revenue": revenue, "cost": cost, "profit": revenue - cost}


def _accounts(entries: Sequence[Entry], parties: Sequence[str]) -> Columns:
    totals = {party: np.zeros(2) for party in parties}
    for entry in entries:
        totals[entry.payee][0] += entry.amount
        totals[entry.payer][1] += entry.amount
    return {"owner": text_column(parties), **_money(*np.array(list(totals.values())).T)}


def profits_by_party(model: MarketModel) -> Floats:
    ledger = model.accountant.ledger
    return np.asarray(_accounts(list(ledger.entries()), ledger.parties)["profit"])


def _accounts_by_market(entries: Sequence[Entry]) -> Columns:
    totals: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
    for entry in entries:
        totals[entry.payee, entry.market][0] += entry.amount
        totals[entry.payer, entry.market][1] += entry.amount
    keys = sorted(totals)
    return {
        "owner": text_column([owner for owner, _ in keys]),
        "market": text_column([market for _, market in keys]),
        **_money(*np.array([totals[key] for key in keys]).reshape(-1, 2).T),
    }


def _ledger(entries: Sequence[Entry]) -> Columns:
    texts = {key: text_column([getattr(e, key) for e in entries]) for key in Entry._fields[:-1]}
    return {**texts, "amount": np.array([entry.amount for entry in entries], dtype=float)}


def _unit_totals(model: MarketModel) -> Columns:
    units, own, books = model.system.units, model.system.assets.units, model.accountant
    return {
        "unit": text_column(units.ids),
        "owner": text_column(units.owner),
        "zone": text_column([model.system.grid.zones[zone] for zone in units.zone]),
        "technology": text_column(units.technology),
        "capacity": units.capacity,
        "energy": books.energy[own],
        "starts": books.starts.astype(int),
        "emissions": books.emissions,
        **_money(books.receipts[own], books.production_cost[own]),
    }


def _storage_totals(model: MarketModel) -> Columns:
    stores = model.system.stores
    books = model.accountant
    own = model.system.assets.storage
    rows = slice(own.stop - own.start)
    return {
        "unit": text_column(stores.ids[rows]),
        "owner": text_column(stores.owner[rows]),
        "zone": text_column([model.system.grid.zones[zone] for zone in stores.zone[rows]]),
        "power": stores.power[rows],
        "energy": stores.energy[rows],
        "charged": books.discharged[rows] - books.energy[own],
        "discharged": books.discharged[rows],
        "profit": (books.receipts - books.production_cost)[own],
    }


def _link_kind(link: Link) -> str:
    return "merchant" if link.merchant else "meshed" if link.reactance else "controllable"


def link_totals(grid: Grid, totals: LinkTrades) -> Columns:
    """The totals' flows count both directions as positive."""
    links = grid.links
    return {
        "link": text_column([link.id for link in links]),
        "from": text_column([link.from_zone for link in links]),
        "to": text_column([link.to_zone for link in links]),
        "owner": text_column([link.owner for link in links]),
        "kind": text_column([_link_kind(link) for link in links]),
        "energy": totals.flows,
        "losses": totals.losses,
        "congestion_rent": totals.income - totals.loss_surplus,
        "loss_surplus": totals.loss_surplus,
        "income": totals.income,
    }


def link_figures(grid: Grid, totals: LinkTrades) -> dict[str, float]:
    """For a summary: a merchant's income is given whole, and the other links' in its two parts."""
    figures = {
        "losses": totals.losses,
        "congestion_rent": (totals.income - totals.loss_surplus)[~grid.merchant],
        "loss_surplus": totals.loss_surplus[~grid.merchant],
        "merchant_income": totals.income[grid.merchant],
    }
    return {name: rounded(values.sum()) for name, values in figures.items()}


def run_summary(model: MarketModel) -> dict[str, Any]:
    """The headline figures. Welfare is what consumption is worth, less what production costs."""
    books, assets, system = model.accountant, model.system.assets, model.system
    buyers = assets.consumption
    markets = {market.name: _market_summary(model, market.name) for market in model.markets}
    main = main_market(model.markets).name
    figures: dict[str, Any] = {
        "generation": books.energy[assets.units],
        "consumption": -books.energy[buyers],
        "purchase_price": books.purchases[0] / max(books.purchases[1], 1e-9),
        "unserved_energy": books.unserved_energy,
        "emissions": books.emissions,
        "production_cost": books.production_cost,
        "consumer_surplus": (books.value + books.receipts)[buyers],
        "storage_profit": (books.receipts - books.production_cost)[assets.storage],
        "storage_output": books.discharged,
        "spilled_energy": books.spilled,
        "final_level_shortfall": np.maximum(system.stores.final_level - books.level, 0.0),
        "unmet_flexible_demand": books.unmet,
        "producer_surplus": (books.receipts - books.production_cost)[assets.units],
        "uplift": books.uplift,
        **link_figures(system.grid, books.links),
        **books.security.figures,
        "welfare": books.value - books.production_cost,
    }
    if system.emission_cap is not None:
        figures["carbon_price"] = books.allowance_price
        figures["emission_cap"] = system.emission_cap
        figures["emissions_over_cap"] = books.emissions_over_cap
    return {
        "status": "ok",
        "start": model.timeline.label(0),
        "hours": round(model.timeline.count * model.timeline.period_hours),
        "zones": list(system.grid.zones),
        "main_market": main,
        "mean_price": markets[main]["mean_price"],
        **{name: rounded(np.sum(values)) for name, values in figures.items()},
        "markets": markets,
    }


def _market_summary(model: MarketModel, name: str) -> dict[str, Any]:
    prices = model.history.latest(name, model.timeline.count)
    by_zone = map(rounded, prices.mean(axis=0))
    return {
        "mean_price": rounded(prices.mean()),
        "min_price": rounded(prices.min()),
        "max_price": rounded(prices.max()),
        "mean_price_by_zone": dict(zip(model.system.grid.zones, by_zone, strict=True)),
        "welfare_gap": rounded(model.accountant.welfare_gap[name]),
    }


def rounded(value: Any) -> float:
    return round(float(value), 6) + 0.0
