"""Flows stay within their limits after the loss of any line, with the same dispatch."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.survivable.bids import DUST
from simulator.clearing.survivable.formulation import Formulation

# Of the contingencies that overload a link, the worst few stand for the rest in one round.
_ROWS_PER_LINK = 2


class LostLines:
    """Adds a row for a link and a lost line once a solution overloads that pair."""

    def __init__(self, program: Formulation) -> None:
        self._program, self._outages = program, program.outages
        links = len(program.flows)
        self._watched = np.zeros((links, links), dtype=bool)
        # For a lost line, the columns that re-set the controllable links.
        self._resets: dict[int, Ints] = {}

    def enforce(self, values: Floats, margin: float = 0.0) -> bool:
        """Add the rows that the values break or come within a margin of. False if none."""
        program, outages = self._program, self._outages
        lost = outages.contingencies
        if not len(lost):
            return False
        after, stranded = self._flows_after(values)
        limits = program.limits
        excess = np.maximum(
            after - limits.capacity[:, None], -after - limits.capacity_back[:, None]
        )
        excess -= values[program.line_missed[lost]]
        excess[self._watched[:, lost]] = -np.inf
        excess[lost, np.arange(len(lost))] = -np.inf
        worst = np.argsort(-excess, axis=1, kind="stable")[:, :_ROWS_PER_LINK]
        links, ranks = np.nonzero(np.take_along_axis(excess, worst, axis=1) > DUST / 10 - margin)
        for link, line in zip(links.tolist(), lost[worst[links, ranks]].tolist(), strict=True):
            self._watch(link, line)
        for line in stranded:
            self._open(line)
        return bool(len(links) or stranded)

    def _flows_after(self, values: Floats) -> tuple[Floats, list[int]]:
        """A column of flows per contingency, and the lost lines whose flow has nowhere to go."""
        outages, lost = self._outages, self._outages.contingencies
        flows = np.repeat(values[self._program.flows][:, None], len(lost), axis=1)
        for line, resets in self._resets.items():
            flows[:, np.searchsorted(lost, line)] += outages.steering @ values[resets]
        carried = flows[lost, np.arange(len(lost))]
        stranded = lost[outages.steered[lost] & (np.abs(carried) > DUST / 10)].tolist()
        after = flows + outages.factors[:, lost] * carried
        return after, [line for line in stranded if line not in self._resets]

    def _open(self, line: int) -> Ints:
        if line in self._resets:
            return self._resets[line]
        program, outages, model = self._program, self._outages, self._program.model
        resets = model.add_columns(np.zeros(len(outages.controllable)), -np.inf, np.inf)
        self._resets[line] = resets
        model.put(model.add_rows(len(outages.areas), 0.0, 0.0)[:, None], resets, outages.areas)
        if outages.steered[line]:
            row = program.constrain((program.flows[[line]], 1.0), lower=0.0, upper=0.0)
            model.put(row, resets, outages.steering[line])
        for link in outages.controllable[outages.controllable != line].tolist():
            self._watch(link, line)
        return resets

    def _watch(self, link: int, line: int) -> None:
        resets = self._open(line)
        if self._watched[link, line]:
            return
        self._watched[link, line] = True
        program, outages, model = self._program, self._outages, self._program.model
        share, limits = outages.factors[link, line], program.limits
        rows = model.add_rows(2, upper=[limits.capacity[link], limits.capacity_back[link]])
        flow = np.append([1.0, share], outages.steering[link] + share * outages.steering[line])
        model.put(rows[:, None], np.append(program.flows[[link, line]], resets), [flow, -flow])
        model.put(rows, program.line_missed[line], -1.0)
