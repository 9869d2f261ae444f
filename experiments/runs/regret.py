"""What each firm could have gained by bidding otherwise, all its rivals' bids being the same."""

import numpy as np

from agents.strategies.best_response import best_price, profit_at
from agents.strategies.learning import MARKUPS
from experiments.results.store import text_column
from networks.arrays import Floats, Ints, sum_by
from simulator.information.replay import Archive, Replay, Replayed
from simulator.markets.market import main_market
from simulator.markets.outcome import ClearedGate, flat_period
from simulator.model import MarketModel
from simulator.records import Columns
from simulator.scheduling.period_book import FORCED_FIRST

# So many replays of one firm's hour in all, and at least so many hours.
_BUDGET, _FEWEST_SAMPLES = 100, 8
_TICK = 1e-3


class _WithForcedOutput(Replay):
    """Whatever the firm asks, some output takes any price, and is paid the zone's."""

    def __init__(
        self, archive: Archive, gate: ClearedGate, row: int, own: Ints, forced: Floats
    ) -> None:
        self._unit = np.flatnonzero(forced)
        self._forced, self._floor = forced[self._unit], gate.market.rules.price_floor
        super().__init__(archive, gate, row, np.append(own, own[self._unit]))

    def outcome(self, price: Floats, quantity: Floats) -> Replayed:
        units, at_floor = len(price), np.full(len(self._unit), self._floor)
        sold, revenue, paid = super().outcome(
            np.append(price, at_floor), np.append(quantity, self._forced)
        )
        revenue[self._unit] += sold[units:] * paid[units:]
        sold[self._unit] += sold[units:]
        return Replayed(sold[:units], revenue[:units], paid[:units])


class RegretLog:
    """An observer that replays a sample of the main market's periods for every firm."""

    def __init__(self, model: MarketModel) -> None:
        self._model, self._market = model, main_market(model.markets)
        owner, count = np.array(model.system.units.owner), model.timeline.count
        self._own = {firm: np.flatnonzero(owner == firm) for firm in sorted(set(owner.tolist()))}
        samples = min(max(_BUDGET // len(self._own), _FEWEST_SAMPLES), count)
        # Drawn at random, since an even step could meet the same hour of every day.
        self._periods = set(
            model.random_stream("regret").choice(count, samples, replace=False).tolist()
        )
        self._last_quarter = sorted(self._periods)[-max(samples // 4, 1) :]
        self._rows: list[tuple[int, str, float, float]] = []
        self._steady_gains: list[Floats] = []

    def __call__(self, gate: ClearedGate) -> None:
        if gate.market.name == self._market.name:
            for period in sorted(self._periods.intersection(gate.periods)):
                for firm, own in self._own.items():
                    self._replay(gate, period, firm, own)

    def _replay(self, gate: ClearedGate, period: int, firm: str, own: Ints) -> None:
        """A unit that ramps or minimums hold can only reprice what it was free to offer.

        One with a contract on its output sells what it sold, at its strike price.
        """
        model, row, cap = self._model, period - gate.periods.start, self._market.rules.price_cap
        day, units = model.positions.day_of(period), model.system.units
        cells = (period - day.periods.start, own)
        cost, offered, earned = day.marginal_cost[cells], *self._as_cleared(gate, row, own)
        sold, revenue, price = earned
        cost = cost + self._market.rules.transmission_charge / 2
        on_output = units.strike_on_output[own]
        free = np.maximum(day.available[cells] - day.reserve[cells], 0.0) * ~units.standby[own]
        available = np.where(
            model.operating_limits.is_constrained[own], offered, np.maximum(free, offered)
        )
        needed = units.must_run[own] * day.available[cells] + day.reserve_down[cells]
        forced = np.minimum(np.maximum(self._unshed(gate, row, own), needed), offered)
        forced = np.where(on_output, sold, forced)
        replay = _WithForcedOutput(model.archive, gate, row, own, forced)
        rest = np.maximum(available - forced, 0.0) * (cost <= cap) * ~on_output
        has_strike = np.isfinite(units.strike_price[own])
        covered = np.where(on_output, sold, day.available[cells])
        contract = np.where(has_strike, covered, units.contract[own])
        strike = np.where(has_strike, units.strike_price[own], units.contract_price[own])
        revenue = np.where(on_output, sold * price, revenue)
        profit = profit_at(replay, cost, rest, contract, cap)
        actual = float(revenue.sum() - sold @ cost - contract @ price)
        levels = np.append(replay.price_levels, [cost.min(), cap])
        best = profit(best_price(profit, levels[levels >= cost.min()], _TICK, cost.min()))
        fixed = float(contract @ strike)
        self._rows.append((period, firm, actual + fixed, max(best - actual, 0.0)))
        if period >= self._last_quarter[0]:
            steady = [profit(cost.min() + share * (cap - cost.min())) for share in MARKUPS]
            self._steady_gains.append(np.array(steady) - actual)

    def _unshed(self, gate: ClearedGate, row: int, own: Ints) -> Floats:
        book = gate.day.books[row]
        if book.priority is None:
            return np.zeros(len(own))
        forced = book.quantity * (book.priority == FORCED_FIRST)
        return sum_by(gate.asset, forced, self._model.system.assets.count)[own]

    def _as_cleared(self, gate: ClearedGate, row: int, own: Ints) -> tuple[Floats, Floats]:
        """By unit: the MW in the book; and the MW sold, their revenue and the zone's price."""
        book, outcome, blocks = flat_period(gate.day, gate.outcome, row, gate.outcome.blocks)
        asset, assets = np.append(gate.asset, gate.block_asset[blocks]), self._model.system.assets
        paid = outcome.prices[book.zone]
        if (
            self._market.rules.pricing == "pay_as_bid"
            and not self._market.design.co_optimises_reserve
        ):
            offer = book.price + book.slope * outcome.accepted / 2
            paid = np.where(book.price > self._market.rules.price_floor, offer, paid)
        amounts = np.array([book.quantity, outcome.accepted, outcome.accepted * paid])
        offered, sold, revenue = sum_by(asset, amounts, assets.count)[:, own]
        return offered, np.array([sold, revenue, outcome.prices[assets.zone[own]]])

    def table(self) -> Columns:
        period, firm, profit, regret = zip(*self._rows, strict=True)
        columns = {"profit": np.array(profit), "regret": np.array(regret)}
        return {"time": np.array(period), "owner": text_column(firm), **columns}

    def firm_table(self) -> Columns:
        """Means over the last quarter of the sample, when learners have had their time."""
        firms = len(self._own)
        last = -len(self._last_quarter)
        profit, regret = (
            np.array([row[2:] for row in self._rows]).reshape(-1, firms, 2)[last:].mean(axis=0).T
        )
        steady = np.array(self._steady_gains).reshape(-1, firms, len(MARKUPS))[last:].mean(axis=0)
        return {
            "owner": text_column(list(self._own)),
            "profit": profit,
            "regret": regret,
            "steady_regret": np.maximum(steady.max(axis=1), 0.0),
        }
