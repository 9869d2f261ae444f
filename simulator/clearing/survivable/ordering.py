"""Puts a book and its grid in the order of their names, so that no result depends on rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Ints
from networks.limits import Constraints
from networks.outages import Outages, in_service
from simulator.clearing.survivable.bids import step_order
from simulator.markets.survivable_book import (
    Awards,
    ReserveOffers,
    Suppliers,
    SupplierSteps,
    SurvivableBook,
)


def by_name(names: Sequence[str]) -> Ints:
    return np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.intp)


def places(names: Sequence[str]) -> Ints:
    """Where each name stands once they are sorted."""
    return np.argsort(by_name(names))


class SortedGrid:
    """`grid` has its zones and links sorted. `link_place` leads back to the given order."""

    def __init__(self, grid: Grid) -> None:
        self._zones, self._links = by_name(grid.zones), by_name([n.id for n in grid.links])
        self._zone_place, self.link_place = np.argsort(self._zones), np.argsort(self._links)
        self.grid = Grid(sorted(grid.zones), [grid.links[n] for n in self._links])
        self._outages: dict[bytes, Outages] = {}

    def outages(self, sorted_limits: Limits) -> Outages:
        present = in_service(self.grid, sorted_limits)
        key = present.tobytes()
        if key not in self._outages:
            self._outages[key] = Outages(self.grid, present)
        return self._outages[key]

    def limits(self, limits: Limits) -> Limits:
        links, lines, window = self._links, limits.constraints, limits.ramp_window
        if lines is not None:
            order = by_name(lines.ids)
            factors = lines.factors[order][:, self._zones]
            lines = Constraints(tuple(sorted(lines.ids)), factors, lines.limit[order])
        window = window and (window[0][links], window[1][links])
        return Limits(limits.capacity[links], limits.capacity_back[links], lines, window)

    def book(self, book: SurvivableBook) -> SurvivableBook:
        offers, order = book.reserves, by_name(book.reserves.ids)
        zone = self._zone_place[offers.zone[order]]
        return SurvivableBook(
            book.demand[self._zones],
            self._suppliers(book.suppliers),
            _steps(replace(book.steps, supplier=places(book.suppliers.ids)[book.steps.supplier])),
            ReserveOffers(
                tuple(sorted(offers.ids)), zone, offers.capacity[order], offers.price[order]
            ),
        )

    def restore(self, awards: Awards, book: SurvivableBook) -> Awards:
        """The awards of the sorted book, in the order of the given one."""
        supplier = places(book.suppliers.ids)
        return replace(
            awards,
            energy=awards.energy[supplier],
            contracted=awards.contracted[supplier],
            availability=awards.availability[supplier],
            reserve=awards.reserve[places(book.reserves.ids)],
            unserved=awards.unserved[self._zone_place],
            flows=awards.flows[self.link_place],
            unprotected_lines=np.sort(self._links[awards.unprotected_lines]),
        )

    def _suppliers(self, suppliers: Suppliers) -> Suppliers:
        order = by_name(suppliers.ids)
        return Suppliers(
            tuple(sorted(suppliers.ids)),
            self._zone_place[suppliers.zone[order]],
            suppliers.min_load[order],
            suppliers.contract[order],
            suppliers.contract_price[order],
            suppliers.headroom[order],
            suppliers.lowest[order],
            suppliers.highest[order],
        )


def _steps(steps: SupplierSteps) -> SupplierSteps:
    order = np.lexsort(step_order(steps))
    return SupplierSteps(
        steps.supplier[order],
        steps.quantity[order],
        steps.energy_price[order],
        steps.availability_price[order],
    )
