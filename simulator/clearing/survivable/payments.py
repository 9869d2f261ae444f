"""The settlement of the survivable design: who pays whom for energy, capacity and transmission."""

import numpy as np

from networks import Grid
from networks.arrays import Floats
from simulator.clearing.survivable.bids import availability_cost
from simulator.markets.rules import Rules
from simulator.markets.survivable_book import Awards, Bill, Payments, SurvivableBook


def payments(book: SurvivableBook, awards: Awards, grid: Grid, rules: Rules) -> Payments:
    """Compute what each party receives in an hour, by item; negative where it pays.

    - Energy is paid at the energy price, and demand pays on what it is served.
    - A contract is a contract for difference on its whole quantity. A supplier that produces less
      thus keeps the contract price, and buys the rest at the energy price.
    - Availability and reserve are paid at the reserve price, or as bid.
    - Output and demand each pay half the transmission charge, and each link earns it on its flow.

    The TSO takes each item's difference, so that every item sums to 0.
    """
    served = book.demand - awards.unserved
    price = awards.energy_price
    charge = rules.transmission_charge
    contract = book.suppliers.contract
    differences = np.where(contract > 0, (book.suppliers.contract_price - price) * contract, 0.0)
    availability, reserve, security = _security(book, awards, rules, served)
    no_offers = np.zeros(len(reserve))
    no_links = np.zeros(len(grid.links))
    # A contract binds its customers even in an hour in which nothing is served.
    contracts = differences.sum() * _shares(served if served.any() else book.demand)
    suppliers = Bill(price * awards.energy, differences, availability, -charge / 2 * awards.energy)
    reserves = Bill(no_offers, no_offers, reserve, no_offers)
    demand = Bill(-price * served, -contracts, -security, -charge / 2 * served)
    lines = Bill(no_links, no_links, no_links, charge * np.abs(awards.flows))
    items = zip(suppliers, reserves, demand, lines, strict=True)
    tso = Bill(*(np.array([-np.concatenate(item).sum()]) for item in items))
    return Payments(
        suppliers=_without_negative_zeros(suppliers),
        reserves=_without_negative_zeros(reserves),
        demand=_without_negative_zeros(demand),
        lines=_without_negative_zeros(lines),
        tso=_without_negative_zeros(tso),
    )


def _security(
    book: SurvivableBook, awards: Awards, rules: Rules, served: Floats
) -> tuple[Floats, Floats, Floats]:
    """Compute what suppliers and reserve offers get for capacity, and what each zone is charged."""
    if rules.pricing == "uniform":
        price = awards.reserve_price
        charged = price * (1 + rules.reserve_margin) * served
        return price * awards.availability, price * awards.reserve, charged
    availability = availability_cost(book, awards.availability)
    reserve = book.reserves.price * awards.reserve
    return availability, reserve, (availability.sum() + reserve.sum()) * _shares(served)


def _without_negative_zeros(bill: Bill) -> Bill:
    return Bill(*(item + 0.0 for item in bill))


def _shares(demand: Floats) -> Floats:
    return demand / demand.sum() if demand.sum() else np.zeros(len(demand))
