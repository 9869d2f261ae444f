"""Operating reserve, co-optimised with energy.

Variables, in each period and all in MW:

    held[seller, offer]      what a unit or a store holds of one of its offers
    given[pool, product]     what a pool of offers gives to a product
    bought[product, step]    what the TSO buys of each step of its demand curve

Cost: hours × (Σ offer's price × held − Σ step's price × bought). So a shortfall costs the price
of the steps that are not bought, and the dual of a product's balance is its price.

A unit that makes the same offer of all its reserve to several products needs only one variable for
them. Offers that serve the same products form a pool, whose awards are shared out pro rata. Reserve
that earlier markets bought is an offer too, with a reward for keeping it deliverable.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.markets.market import Direction, Requirement
from simulator.operation.algebra import NONE, ONE, TimeModel, values_of
from simulator.operation.grid import GridRows
from simulator.operation.horizon import Horizon
from simulator.operation.units import UnitRows

# A sloped offer is cut into so many flat steps.
_SEGMENTS = 10


class _Offer(NamedTuple):
    """A unit's step, with its price and MW by period, and the products that it can serve."""

    unit: int
    price: Floats
    quantity: Floats
    products: list[int]


class _Pools(NamedTuple):
    """One direction's columns `held` [period, offer] and `given` [period, pool, product]."""

    unit: Ints
    pool: Ints
    held: Ints
    given: Ints


class ReserveRows:
    """Adds reserve to a model. The lists have an entry for each of the horizon's products.

    - `balance` numbers rows, [period, 1] or [period, zone].
    - `bought` numbers columns, [period, zone or 1, step].
    - `flows` has the columns forward and backward, for a product that is bought by zone.
    - `up` and `down` are the sellers' columns, [period, unit or store, offer].
    """

    def __init__(
        self, model: TimeModel, horizon: Horizon, units: UnitRows, grid: GridRows | None
    ) -> None:
        self._model = model
        self._horizon = horizon
        self._units = units
        self._pools: list[_Pools] = []
        self.balance: list[Ints] = []
        self.bought: list[Ints] = []
        self.flows: list[tuple[Ints, Ints] | None] = []
        for product in horizon.reserves:
            self._add_demand(product.market.name, product.required, product.market.demand_curve)
            requirement = product.market.requirement
            sign = 1.0 if requirement.direction == "up" else -1.0
            crosses = grid is not None and requirement.by_zone
            self.flows.append(
                grid.add_reserve_flows(self.balance[-1], sign) if grid and crosses else None
            )
        self.up = self._add_supply("up", horizon.held_up)
        self.down = self._add_supply("down", horizon.held_down)

    def awards(self, values: Floats) -> Floats:
        """Read the MW that each seller holds of each product, as [product, period, seller]."""
        awards = np.zeros((len(self.balance), *self._horizon.held_up.shape))
        for pools in self._pools:
            given = values_of(pools.given, values)
            share = ratio(given, given.sum(axis=2, keepdims=True) + 0 * given)
            held = values_of(pools.held, values)
            for product, own in enumerate(awards):
                own += sum_by(pools.unit, held * share[:, pools.pool, product], own.shape[1])
        return np.maximum(awards, 0.0)

    def _add_demand(
        self, name: str, required: Floats, steps: tuple[tuple[float, float], ...]
    ) -> None:
        """Add a product's demand curve and its balance: Σ given + net import − Σ bought = 0."""
        horizon = self._horizon
        share, price = np.array(steps).T
        zones = horizon.grid.zones if required.shape[1] > 1 else ("",)
        subjects = [f"{name} {zone}".strip() for zone in zones]
        bought = self._model.variables(
            "reserve_bought",
            subjects,
            required[..., None] * share,
            -horizon.hours * price,
            where=np.ones((len(subjects), len(steps)), dtype=bool),
        )
        self.bought.append(bought)
        self.balance.append(
            self._model.constraints("reserve_balance", subjects, (bought, -1.0), lower=0, upper=0)
        )

    def _add_supply(self, direction: Direction, sold: Floats) -> Ints:
        """Add the offers in one direction, and return their columns by unit or store.

        Σ held ≤ min(reserve capacity, one period's ramp) × on
        """
        model = self._model
        horizon = self._horizon
        units = horizon.system.units
        if not horizon.has_reserve:
            return np.full((*sold.shape, 0), NONE)
        ids = horizon.system.assets.ids[: sold.shape[1]]
        most = horizon.system.most_reserve(Requirement(direction=direction), horizon.hours)
        offers = self._offers(direction, np.minimum(most - sold, horizon.available_for_reserve))
        # Keeping an earlier award is worth more than any offer, but less than serving demand.
        reward = np.full(horizon.periods, -horizon.price_cap / 4)
        holders = np.flatnonzero(sold.any(axis=0)).tolist()
        offers += [_Offer(n, reward, sold[:, n], []) for n in holders]
        if not offers:
            return np.full((*sold.shape, 0), NONE)
        unit = np.array([offer.unit for offer in offers])
        held = model.variables(
            f"reserve_{direction}",
            [ids[n] for n in unit],
            np.column_stack([offer.quantity for offer in offers]),
            horizon.hours * np.column_stack([offer.price for offer in offers]),
        )
        self._add_pools(offers, unit, held)
        counts = np.bincount(unit, minlength=len(ids))
        by_unit = np.full((*sold.shape, counts.max()), NONE)
        order = np.argsort(unit, kind="stable")
        place = np.arange(len(unit)) - np.repeat(counts.cumsum() - counts, counts)
        by_unit[:, unit[order], place] = held[:, order]
        own = horizon.system.assets.units
        is_tighter = np.zeros(len(ids), dtype=bool)
        is_tighter[own] = horizon.is_committable & (most[own] < units.capacity - units.min_output)
        on = np.full(sold.shape, ONE)
        on[:, own] = self._units.on
        model.constraints(
            f"reserve_{direction}_limit", ids,
            (by_unit, 1.0), (on, -np.maximum(most, sold)),
            upper=0.0, where=(counts > 1) | ((counts > 0) & is_tighter),
        )  # fmt: skip
        return by_unit

    def _offers(self, direction: Direction, most: Floats) -> list[_Offer]:
        """List the offered steps. Equal ones of all that a unit can hold, `most`, become one."""
        offers: dict[tuple[object, ...], _Offer] = {}
        for number, product in enumerate(self._horizon.reserves):
            if product.market.requirement.direction != direction:
                continue
            curves = product.offers
            if curves.is_sloped.any():
                curves = curves.cut_at(
                    curves.total[..., None] * np.arange(1, _SEGMENTS) / _SEGMENTS
                )
            for unit, step in np.argwhere(curves.quantity.any(axis=0)).tolist():
                price = curves.price[:, unit, step]
                quantity = curves.quantity[:, unit, step]
                is_whole = (quantity >= most[:, unit] - 1e-9).all()
                key = (unit, price.tobytes()) if is_whole else (unit, number, step)
                offers.setdefault(key, _Offer(unit, price, quantity, [])).products.append(number)
        return list(offers.values())

    def _add_pools(self, offers: list[_Offer], unit: Ints, held: Ints) -> None:
        """Share what each pool holds among its products: Σ held = Σ given."""
        model = self._model
        products = self._horizon.reserves
        is_zonal = [each.required.shape[1] > 1 for each in products]
        zones = self._horizon.system.assets.zone
        numbers: dict[tuple[tuple[int, ...], int], int] = {}
        own = np.flatnonzero([bool(offer.products) for offer in offers])
        if not len(own):
            return
        pool = []
        for offer in (offers[n] for n in own):
            zone = zones[offer.unit] if any(is_zonal[n] for n in offer.products) else 0
            pool.append(numbers.setdefault((tuple(offer.products), int(zone)), len(numbers)))
        serves = np.array([np.isin(np.arange(len(products)), served) for served, _ in numbers])
        subjects = list(map(str, range(len(numbers))))
        given = model.variables("reserve_given", subjects, np.inf, where=serves)
        rows = model.constraints("reserve_pool", subjects, (given, -1.0), lower=0, upper=0)
        model.enter(rows[:, pool], (held[:, own], 1.0))
        pool_zone = np.array([zone for _, zone in numbers])
        for number, balance in enumerate(self.balance):
            model.enter(balance[:, pool_zone * is_zonal[number]], (given[..., number], 1.0))
        self._pools.append(_Pools(unit[own], np.array(pool), held[:, own], given))
