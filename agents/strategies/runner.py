"""The calling of a strategy on an owner's behalf, and the checking of what it returns.

A strategy may be a user's own code, so its offers are not trusted until they have passed here.
"""

import inspect
import logging
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from agents.strategies.base import Block, Offers, Strategy
from agents.strategies.views import EnergyView, Feedback, ReserveView
from networks.arrays import Floats, Ints
from simulator.errors import GridbidError
from simulator.information.notice import Notice
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import SELL

_LOG = logging.getLogger("gridbid")
_View = TypeVar("_View")
# A quantity may be out of range by so many MW, as a rounding error, and is then cut to fit.
_TOLERANCE = 1e-6


class StrategyError(GridbidError):
    """A strategy failed, or returned offers that cannot be traded."""


class Curves(NamedTuple):
    """Checked offer curves as [period, step × asset], each asset's steps from cheap to dear.

    - `steps`: how many steps each asset has.
    - `price`, `quantity`: each step's price at its first MW, and its MW.
    - `start_mw`: the MW of the same asset's earlier steps.
    - `blocks`: the block orders, if there are any.
    - `rise`: how far each step's price climbs by its last MW; None if all are flat.
    """

    steps: int
    price: Floats
    quantity: Floats
    start_mw: Floats
    blocks: "Curves | None" = None
    rise: Floats | None = None


class StrategyRunner:
    """The caller of one owner's strategy, which makes every fault name the owner and the hour.

    `listens` says whether the strategy overrides `observe`; if not, it needs no feedback.
    """

    def __init__(self, owner: str, strategy: Strategy) -> None:
        self.strategy = strategy
        self.listens = type(strategy).observe is not Strategy.observe
        self.owner = owner
        self._warned = False

    def ask(
        self,
        offer: Callable[[_View], object],
        view: _View,
        notice: Notice,
        available: Floats,
        ids: Sequence[str],
    ) -> Curves:
        """Call the strategy's method `offer` with `view`, and return its offers as checked curves.

        `available` is the most MW that may be offered, as [period, asset], and `ids` names its
        columns. Raises StrategyError if the strategy fails or its offers cannot be traded.
        """
        offers = self._call(offer, view, notice)
        steps = (
            (list(offers) or [Offers(0.0, 0.0)]) if isinstance(offers, list | tuple) else [offers]
        )
        price, quantity = self._as_arrays(steps, available.shape, notice)
        total = quantity[:, 0] if len(steps) == 1 else quantity.sum(axis=1)
        is_sound = np.isfinite(price) & (quantity >= 0) & (total <= available)[:, None]
        if np.count_nonzero(is_sound) < is_sound.size:
            self._refuse(~np.isfinite(price).all(axis=1), "a price that is no number", notice, ids)
            self._refuse(~(quantity >= -_TOLERANCE).all(axis=1), "a quantity below 0", notice, ids)
            self._refuse(total > available + _TOLERANCE, "more than is available", notice, ids)
            quantity = np.clip(quantity, 0.0, available[:, None])
        rise = self._rise(steps, price, view, notice, ids)
        if not any(isinstance(step, Block) for step in steps):
            return _sorted_curves(price, quantity, rise)
        is_block = np.array([isinstance(step, Block) for step in steps])
        if not (notice.takes_blocks and isinstance(view, EnergyView)):
            raise StrategyError(
                f"{self._who(notice)} returned a Block. Only units' energy in a market of the "
                "coupled design can be one: look at view.market.takes_blocks."
            )
        varies = np.ptp(price[:, is_block], axis=0) > 0
        self._refuse(varies, "a block with several prices", notice, ids, row=0)
        blocks = _sorted_curves(price[:, is_block], quantity[:, is_block])
        return _sorted_curves(price, quantity * ~is_block[:, None], rise)._replace(blocks=blocks)

    def ask_fixed_costs(self, view: EnergyView) -> tuple[Floats, Floats]:
        """Call `offer_commitment`, and return the checked no-load and start-up costs."""
        notice = view.market
        offer = self._call(self.strategy.offer_commitment, view, notice)
        try:
            no_load = np.broadcast_to(np.asarray(offer.no_load_cost, float), view.available.shape)
            start = np.asarray(offer.start_cost, float)
            start = np.broadcast_to(
                start[:, None] if start.ndim == 1 else start, view.units.start_costs.shape
            )
        except (AttributeError, TypeError, ValueError) as error:
            raise StrategyError(
                f"{self._who(notice)} returned no usable fixed costs ({error}). Return "
                "FixedCosts(start_cost, no_load_cost), each a number or with an entry per unit."
            ) from error
        ids = view.units.ids
        is_sound = np.isfinite(start) & (np.diff(start, prepend=0.0) >= 0)
        fault = "a start-up cost that is no number, is below 0 or falls for a colder start"
        self._refuse(~is_sound.all(axis=1)[None], fault, notice, ids)
        is_sound = np.isfinite(no_load) & (no_load >= 0)
        self._refuse(~is_sound, "a no-load cost that is no number or is below 0", notice, ids)
        return no_load, start

    def _rise(
        self, steps: Sequence[Any], price: Floats, view: object, notice: Notice, ids: Sequence[str]
    ) -> Floats | None:
        """How far each step's price climbs; None if all are flat."""
        ends = [getattr(step, "price_end", None) for step in steps]
        if all(end is None for end in ends):
            return None
        if not isinstance(view, EnergyView | ReserveView):
            raise StrategyError(f"{self._who(notice)} gave a price_end. Only units' offers slope.")
        as_steps = [
            Offers(s.price if e is None else e, 0) for s, e in zip(steps, ends, strict=True)
        ]
        rise = self._as_arrays(as_steps, price[:, 0].shape, notice)[0] - price
        self._refuse(~(rise >= 0).all(axis=1), "a price_end below its price", notice, ids)
        return rise

    def as_sales(self, curves: Curves, own: Ints, notice: Notice) -> Bids:
        """Checked offers of the assets `own` as sell bids, within the market's price limits."""
        price = self.within_price_limits(curves.price, notice)
        asset = own if curves.steps == 1 else np.tile(own, curves.steps)
        blocks = curves.blocks and self.as_sales(curves.blocks, own, notice).without_empty_steps()
        price_end = (
            price
            if curves.rise is None
            else np.clip(curves.price + curves.rise, price, notice.price_cap)
        )
        return Bids(
            asset=asset,
            side=np.full(len(asset), SELL),
            price=price,
            price_end=price_end,
            quantity=curves.quantity,
            start_mw=curves.start_mw,
            blocks=blocks,
        )

    def within_price_limits(self, price: Floats, notice: Notice) -> Floats:
        """The prices moved within the market's floor and cap, with a warning the first time."""
        if not np.count_nonzero((price < notice.price_floor) | (price > notice.price_cap)):
            return price
        if not self._warned:
            self._warned = True
            _LOG.warning(
                "%s offered prices outside %g to %g; such offers are moved to the limit",
                self._who(notice),
                notice.price_floor,
                notice.price_cap,
            )
        return np.clip(price, notice.price_floor, notice.price_cap)

    def tell(self, open_gate: OpenGate, traded: Floats, profit: Floats) -> None:
        """Give the strategy a gate's outcome: the MW traded and the profit, as [period, asset]."""
        day = open_gate.day
        rows = open_gate.gate.rows
        notice = open_gate.notice
        feedback = Feedback(
            market=notice,
            prices=day.trades[notice.name].prices[rows].copy(),
            traded=traded,
            profit=profit,
            _imports=partial(day.imports, rows),
        )
        self._call(self.strategy.observe, feedback, notice)

    def _call(self, method: Callable[[_View], Any], view: _View, notice: Notice) -> Any:
        try:
            return method(view)
        except (Exception, SystemExit) as error:
            place = place_in_file(error, inspect.getsourcefile(method) or "")
            raise StrategyError(
                f"{self._who(notice)} failed{place}: {type(error).__name__}: {error}"
            ) from error

    def _as_arrays(
        self, steps: Sequence[object], shape: tuple[int, ...], notice: Notice
    ) -> tuple[Floats, Floats]:
        """Prices and quantities as [period, step, asset]."""
        price = np.empty((shape[0], len(steps), shape[1]))
        quantity = np.empty(price.shape)
        for number, step in enumerate(steps):
            if not isinstance(step, Offers | Block):
                raise StrategyError(
                    f"{self._who(notice)} returned {type(step).__name__}. "
                    "Return Offers(price, quantity), or a list of them."
                )
            try:
                price[:, number] = step.price
                quantity[:, number] = step.quantity
            except (TypeError, ValueError) as error:
                raise StrategyError(
                    f"{self._who(notice)} returned offers that do not fit {shape[0]} periods × "
                    f"{shape[1]} assets ({error}). Give numbers in the shape of view.available."
                ) from error
        return price, quantity

    def _refuse(
        self, faulty: Any, what: str, notice: Notice, ids: Sequence[str], row: int | None = None
    ) -> None:
        """Raise StrategyError for the first period and asset that is `faulty`, if any is."""
        if faulty.any():
            first, column = np.argwhere(faulty)[0]
            who = self._who(notice, int(first) if row is None else row)
            raise StrategyError(f"{who} offered {what} for '{ids[column]}'")

    def _who(self, notice: Notice, row: int = 0) -> str:
        return (
            f"The strategy {type(self.strategy).__name__} of '{self.owner}', in the market "
            f"'{notice.name}' for {notice.times[row].isoformat()},"
        )


def place_in_file(error: BaseException, filename: str) -> str:
    """Where in a file an error arose, as ' at FILE, line N'; empty if it did not pass there.

    The line is the last one of that file in the traceback.
    """
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == filename]
    return f" at {Path(filename).name}, line {frames[-1].lineno}" if frames else ""


def _sorted_curves(price: Floats, quantity: Floats, rise: Floats | None = None) -> Curves:
    """Curves from arrays of [period, step, asset], with each asset's steps sorted by price."""
    periods, steps, _ = price.shape
    if steps == 1:
        return Curves(
            steps=1,
            price=price[:, 0],
            quantity=quantity[:, 0],
            start_mw=np.zeros(price[:, 0].shape),
            rise=None if rise is None else rise[:, 0],
        )
    if (price[:, 1:] < price[:, :-1]).any():
        order = np.argsort(price, axis=1, kind="stable")
        price = np.take_along_axis(price, order, axis=1)
        quantity = np.take_along_axis(quantity, order, axis=1)
        rise = None if rise is None else np.take_along_axis(rise, order, axis=1)
    start_mw = quantity.cumsum(axis=1) - quantity
    return Curves(
        steps=steps,
        price=price.reshape(periods, -1),
        quantity=quantity.reshape(periods, -1),
        start_mw=start_mw.reshape(periods, -1),
        rise=None if rise is None else rise.reshape(periods, -1),
    )
