"""The grid: flows within their limits, under Kirchhoff's laws and flow-based constraints.

A link's flow is forward − backward, each in segments. A link has one segment each way, unless its
losses are quadratic: its segments then follow tangents of the loss curve, which understate the
loss slightly. Where energy has a negative price, a lossy link would gain by flowing both ways at
once, which the search then forbids.
"""

from dataclasses import replace

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints
from networks.kirchhoff import loop_equations
from simulator.markets.book import BACKWARD, FORWARD
from simulator.operation.algebra import Term, TimeModel, earlier, in_first_period
from simulator.operation.horizon import Horizon

_LOSS_SEGMENTS = 16


class GridRows:
    """Adds the flows of energy to a model, given the zones' `balance` rows [period, zone].

    `forward` and `backward` number columns, [period, link, segment]. With a `penalty` per MW, the
    links' ramp limits may be exceeded. If it `joins` directions, a link without losses or bids has
    only a forward column, which may be negative. That halves the work of the simplex method, but
    leaves no way to put a cost on needless flows.
    """

    def __init__(
        self, model: TimeModel, horizon: Horizon, balance: Ints, penalty: float | None, joins: bool
    ) -> None:
        self._model = model
        self._horizon = horizon
        self._grid = horizon.grid
        self._ids = [link.id for link in horizon.grid.links]
        self._capacity = np.array([each.capacity for each in horizon.limits])
        self._capacity_back = np.array([each.capacity_back for each in horizon.limits])
        self._is_joined = joins & ~(horizon.grid.losses.is_lossy | horizon.grid.merchant)[:, None]
        self._set_monitored_lines()
        self._monitored = model.constraints("flow_based", self._lines, upper=self._line_limit)
        self._room: list[Ints] = []
        self.forward = self._add_flow("forward", FORWARD, self._capacity, balance)
        self.backward = self._add_flow("backward", BACKWARD, self._capacity_back, balance)
        self._add_kirchhoff(*self.flow)
        self._add_ramps(penalty)

    @property
    def flow(self) -> tuple[Term, Term]:
        """The terms whose sum is a link's flow, in MW."""
        return (self.forward, 1.0), (self.backward, -1.0)

    def add_reserve_flows(self, balance: Ints, sign: float) -> tuple[Ints, Ints]:
        """Let one reserve product cross the links, and return its columns forward and backward.

            flow + Σ reserve forward ≤ capacity;   −flow + Σ reserve backward ≤ capacity_back

        These are the flows if all of the product were activated: `sign` is 1 for upward reserve
        and −1 for downward. They obey Kirchhoff's laws, and take room on the monitored lines.
        Merchant links carry none.
        """
        model = self._model
        grid = self._grid
        if not self._room:
            self._room = [
                model.constraints("room", self._ids, *self.flow, upper=self._capacity),
                model.constraints("room_back", self._ids, *self.flow, lower=-self._capacity_back),
            ]
        forward = model.variables("reserve_forward", self._ids, np.inf, where=~grid.merchant)
        backward = model.variables("reserve_backward", self._ids, np.inf, where=~grid.merchant)
        model.enter(self._room[0], (forward, 1.0))
        model.enter(self._room[1], (backward, -1.0))
        model.enter(balance[:, grid.origin], (forward, -sign), (backward, sign))
        model.enter(balance[:, grid.destination], (forward, sign), (backward, -sign))
        self._add_kirchhoff((forward[..., None], 1.0), (backward[..., None], -1.0))
        per_flow = self._ptdf[..., grid.origin] - self._ptdf[..., grid.destination]
        loading = model.variables("reserve_loading", self._lines, np.inf)
        model.enter(self._monitored, (loading, 1.0))
        model.constraints(
            "reserve_flow_based", self._lines,
            (forward[:, None], per_flow), (backward[:, None], -per_flow), (loading, -1.0),
            upper=0.0,
        )  # fmt: skip
        return forward, backward

    def add_outage(self, link: int) -> None:
        """Let the other links carry the same net injections if one fails (N-1), without losses.

        net export on the scheduled flows = net export on the flows after the outage
        """
        horizon = self._horizon
        grid = self._grid
        is_left = np.arange(len(self._ids)) != link
        limits = [
            Limits(np.where(is_left, each.capacity, 0), np.where(is_left, each.capacity_back, 0))
            for each in horizon.limits
        ]
        rows = self._model.constraints("outage_balance", grid.zones, lower=0, upper=0)
        for zone, sign in ((grid.origin, 1.0), (grid.destination, -1.0)):
            self._model.enter(rows[:, zone], (self.forward, sign), (self.backward, -sign))
        after = replace(horizon, limits=limits, is_out=horizon.is_out | (~is_left & grid.meshed))
        GridRows(self._model, after, rows, None, joins=True)

    def _set_monitored_lines(self) -> None:
        """Gather the PTDFs [period, line, zone] and limits of all lines that any period has."""
        by_period = [each.constraints for each in self._horizon.limits]
        self._lines = sorted({name for lines in by_period if lines for name in lines.ids})
        self._ptdf = np.zeros((len(by_period), len(self._lines), len(self._grid.zones)))
        self._line_limit = np.full(self._ptdf.shape[:2], np.inf)
        for row, lines in enumerate(by_period):
            if lines is not None:
                own = np.searchsorted(self._lines, lines.ids)
                self._ptdf[row, own] = lines.factors
                self._line_limit[row, own] = lines.limit

    def _add_flow(self, name: str, direction: float, capacity: Floats, balance: Ints) -> Ints:
        """Add the flow in one direction to the balances and the flow-based constraints.

            drawn at the origin = flow + share × loss
            drawn at the destination = −flow + (1 − share) × loss
            Σ PTDF × drawn ≤ limit, on each monitored line

        A merchant link with offers carries what is accepted of them: Σ offer = drawn by the sender.
        """
        model = self._model
        grid = self._grid
        losses = grid.losses
        is_curved = losses.quadratic > 0
        count = _LOSS_SEGMENTS + 1 if is_curved.any() else 1
        # Tangents touch at multiples of a spacing, and meet halfway between them.
        most = np.minimum(capacity, 2 * self._horizon.system.most_output + 1)
        spacing = most.max(axis=0, initial=0.0)[:, None] / _LOSS_SEGMENTS
        edges = np.where(is_curved[:, None], (np.arange(count) + 0.5) * spacing, np.inf)
        width = np.diff(np.minimum(edges, np.maximum(capacity, 0.0)[..., None]), prepend=0.0)
        exists = is_curved[:, None] | (np.arange(count) == 0)
        flow = model.variables(
            name,
            self._ids,
            width,
            lower=np.where(self._is_joined, -self._capacity_back[..., None], 0.0),
            where=exists & ~(self._is_joined & (direction == BACKWARD)),
        )
        marginal = (losses.rate + direction * losses.linear)[:, None]
        marginal = marginal + 2 * losses.quadratic[:, None] * np.arange(count) * spacing
        at_origin = direction + losses.share[:, None] * marginal
        at_destination = -direction + (1 - losses.share[:, None]) * marginal
        for zone, drawn in ((grid.origin, at_origin), (grid.destination, at_destination)):
            model.enter(balance[:, zone], (flow, -drawn))
            model.enter(self._monitored, (flow[:, None], self._ptdf[..., zone, None] * drawn))
        if (offers := self._horizon.transfers) is not None:
            sent = at_origin if direction == FORWARD else at_destination
            rows = model.constraints(
                f"offered_{name}", self._ids, (flow, -sent), lower=0, upper=0, where=grid.merchant
            )
            taken = model.variables(
                f"transfer_{name}",
                [self._ids[link] for link in offers.link],
                offers.quantity,
                self._horizon.hours * offers.price,
                where=offers.direction == direction,
            )
            model.enter(rows[:, offers.link], (taken, 1.0))
        return flow

    def _add_kirchhoff(self, *flow: Term) -> None:
        """Add Kirchhoff's voltage law, in which a line that is out has a free gap in its angle.

        Σ reactance × (flow + gap) = 0, around each loop
        """
        loops = loop_equations(self._grid)
        if not loops:
            return
        model = self._model
        is_out = self._horizon.is_out
        free = np.where(is_out, np.inf, 0.0)
        gap = model.variables("angle_gap", self._ids, free, lower=-free, where=is_out.any(axis=0))
        rows = model.constraints("loop", list(map(str, range(len(loops)))), lower=0, upper=0)
        loop, link, reactance = np.array(
            [(n, link, value) for n, each in enumerate(loops) for link, value in each.items()]
        ).T
        own_rows = rows[:, loop.astype(np.intp)]
        for columns, sign in (*flow, (gap[..., None], 1.0)):
            coefficients = reactance[:, None] * np.asarray(sign)
            model.enter(own_rows, (columns[:, link.astype(np.intp)], coefficients))

    def _add_ramps(self, penalty: float | None) -> None:
        """Limit the change of each flow. A fall in capacity wins over the limit, unless foreseen.

        |flow[t] − flow[t−1]| ≤ ramp + excess
        """
        model = self._model
        horizon = self._horizon
        which = np.isfinite(self._grid.ramp)
        if not which.any():
            return
        initial = horizon.initial.flows
        most = 0.0 if penalty is None else np.inf
        excess = model.variables("ramp_excess", self._ids, most, penalty or 0.0, where=which)
        for sign, own, other in (
            (1.0, self._capacity_back, -initial),
            (-1.0, self._capacity, initial),
        ):
            fall = np.vstack([np.nan_to_num(other), own[:-1]]) - own
            fall[1:] *= not horizon.foresees_derating
            allowed = np.maximum(self._grid.ramp * horizon.hours, fall)
            allowed[0, np.isnan(initial)] = np.inf
            model.constraints(
                "link_ramp", self._ids,
                (self.forward, sign), (self.backward, -sign),
                (earlier(self.forward), -sign), (earlier(self.backward), sign),
                in_first_period(horizon.periods, -sign * initial), (excess, -1.0),
                upper=allowed, where=which,
            )  # fmt: skip
