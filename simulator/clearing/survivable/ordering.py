"""Sorts a book and its grid by name, so that no result depends on the order of input rows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks import Grid, Limits
from networks.arrays import Ints
from networks.limits import FlowBasedConstraints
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
    """Find the indices that sort the names."""
    return np.array(sorted(range(len(names)), key=names.__getitem__), dtype=np.intp)


def places(names: Sequence[str]) -> Ints:
    """Find where each name stands once they are sorted; the inverse of `by_name`."""
    return np.argsort(by_name(names))


class SortedGrid:
    """Translates between a grid as given and `grid`, which has its zones and links sorted.

    `link_place` [link] is where each of the given links stands in `grid`.
    """

    def __init__(self, grid: Grid) -> None:
        self._zones = by_name(grid.zones)
        self._links = by_name([link.id for link in grid.links])
        self._zone_place = np.argsort(self._zones)
        self.link_place = np.argsort(self._links)
        self.grid = Grid(sorted(grid.zones), [grid.links[n] for n in self._links])
        self._outages: dict[bytes, Outages] = {}

    def outages(self, sorted_limits: Limits) -> Outages:
        """Get the sorted grid's LODFs, which are computed once for each set of links in service."""
        present = in_service(self.grid, sorted_limits)
        key = present.tobytes()
        if key not in self._outages:
            self._outages[key] = Outages(self.grid, present)
        return self._outages[key]

    def limits(self, limits: Limits) -> Limits:
        """Restate limits for the sorted grid, with the monitored lines sorted too."""
        links = self._links
        lines = limits.constraints
        window = limits.ramp_window
        if lines is not None:
            order = by_name(lines.ids)
            factors = lines.factors[order][:, self._zones]
            lines = FlowBasedConstraints(tuple(sorted(lines.ids)), factors, lines.limit[order])
        window = window and (window[0][links], window[1][links])
        return Limits(limits.capacity[links], limits.capacity_back[links], lines, window)

    def book(self, book: SurvivableBook) -> SurvivableBook:
        """Restate a book for the sorted grid, with its suppliers, steps and reserves sorted."""
        supplier = places(book.suppliers.ids)[book.steps.supplier]
        return SurvivableBook(
            demand=book.demand[self._zones],
            suppliers=self._suppliers(book.suppliers),
            steps=_steps(replace(book.steps, supplier=supplier)),
            reserves=self._reserves(book.reserves),
        )

    def restore(self, awards: Awards, book: SurvivableBook) -> Awards:
        """Put the awards of the sorted book back in the order of the given `book` and grid."""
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
            ids=tuple(sorted(suppliers.ids)),
            zone=self._zone_place[suppliers.zone[order]],
            min_load=suppliers.min_load[order],
            contract=suppliers.contract[order],
            contract_price=suppliers.contract_price[order],
            headroom=suppliers.headroom[order],
            lowest=suppliers.lowest[order],
            highest=suppliers.highest[order],
        )

    def _reserves(self, offers: ReserveOffers) -> ReserveOffers:
        order = by_name(offers.ids)
        return ReserveOffers(
            ids=tuple(sorted(offers.ids)),
            zone=self._zone_place[offers.zone[order]],
            capacity=offers.capacity[order],
            price=offers.price[order],
        )


def _steps(steps: SupplierSteps) -> SupplierSteps:
    order = np.lexsort(step_order(steps))
    return SupplierSteps(
        steps.supplier[order],
        steps.quantity[order],
        steps.energy_price[order],
        steps.availability_price[order],
    )
