"""N-1 security against the loss of a line: the same dispatch must fit the remaining links.

Line outage distribution factors (LODFs) give the flows after each contingency. Controllable links
may be re-set after it, which is the only corrective action. Flow-based constraints are not checked,
and a line whose loss would split the grid is no contingency.

There is a constraint for each link and lost line, and few of them bind. So they are lazy
constraints, added only once a solution violates them.
"""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.clearing.survivable.bids import TOLERANCE
from simulator.clearing.survivable.formulation import Formulation

# Of the contingencies that overload a link, the worst few stand for the rest in one round.
_ROWS_PER_LINK = 2


class LineContingencies:
    """Adds the post-contingency limit of a link once the loss of some line would overload it."""

    def __init__(self, program: Formulation) -> None:
        self._program = program
        self._outages = program.outages
        links = len(program.flows)
        self._has_limit = np.zeros((links, links), dtype=bool)  # [link, lost line]
        # For a lost line, the columns that re-set the controllable links.
        self._corrections: dict[int, Ints] = {}

    def enforce(self, values: Floats, margin: float = 0.0) -> bool:
        """Add the worst limits that a solution violates, or comes within `margin` MW of.

        Returns whether it added any constraint.
        """
        program = self._program
        lost = self._outages.contingencies
        if not len(lost):
            return False
        after, stranded = self._flows_after(values)
        limits = program.limits
        excess = np.maximum(
            after - limits.capacity[:, None], -after - limits.capacity_back[:, None]
        )
        excess -= values[program.line_missed[lost]]
        excess[self._has_limit[:, lost]] = -np.inf
        excess[lost, np.arange(len(lost))] = -np.inf
        worst = np.argsort(-excess, axis=1, kind="stable")[:, :_ROWS_PER_LINK]
        links, ranks = np.nonzero(
            np.take_along_axis(excess, worst, axis=1) > TOLERANCE / 10 - margin
        )
        for link, line in zip(links.tolist(), lost[worst[links, ranks]].tolist(), strict=True):
            self._add_flow_limit(link, line)
        for line in stranded:
            self._add_contingency(line)
        return bool(len(links) or stranded)

    def _flows_after(self, values: Floats) -> tuple[Floats, list[int]]:
        """Compute the flows [link, contingency], and list the lost lines whose flow is stranded.

        A flow is stranded if only controllable links can take it over, and they have no columns for
        that yet.
        """
        outages = self._outages
        lost = outages.contingencies
        flows = np.repeat(values[self._program.flows][:, None], len(lost), axis=1)
        for line, corrections in self._corrections.items():
            flows[:, np.searchsorted(lost, line)] += outages.steering @ values[corrections]
        carried = flows[lost, np.arange(len(lost))]
        stranded = lost[outages.steered[lost] & (np.abs(carried) > TOLERANCE / 10)].tolist()
        after = flows + outages.lodf[:, lost] * carried
        return after, [line for line in stranded if line not in self._corrections]

    def _add_contingency(self, line: int) -> Ints:
        """Return the columns that re-set controllable links after a line's loss, added if new.

            Σ corrections into a synchronous area = 0, for each area
            flow[line] + steering[line] · corrections = 0, if Kirchhoff's laws find no way round it

        The other controllable links get their post-contingency limits at once.
        """
        if line in self._corrections:
            return self._corrections[line]
        program = self._program
        outages = self._outages
        model = program.model
        corrections = model.add_columns(np.zeros(len(outages.controllable)), -np.inf, np.inf)
        self._corrections[line] = corrections
        area_rows = model.add_rows(len(outages.areas), 0.0, 0.0)
        model.put(area_rows[:, None], corrections, outages.areas)
        if outages.steered[line]:
            row = program.constrain((program.flows[[line]], 1.0), lower=0.0, upper=0.0)
            model.put(row, corrections, outages.steering[line])
        for link in outages.controllable[outages.controllable != line].tolist():
            self._add_flow_limit(link, line)
        return corrections

    def _add_flow_limit(self, link: int, line: int) -> None:
        """Keep a link within its capacity after the loss of a line.

            −capacity_back − missed ≤ f[link] + LODF[link, line] × f[line] ≤ capacity + missed

        Here f = flow + steering · corrections, and missed is the lost line's slack.
        """
        corrections = self._add_contingency(line)
        if self._has_limit[link, line]:
            return
        self._has_limit[link, line] = True
        program = self._program
        outages = self._outages
        model = program.model
        limits = program.limits
        lodf = outages.lodf[link, line]
        rows = model.add_rows(2, upper=[limits.capacity[link], limits.capacity_back[link]])
        flow = np.append([1.0, lodf], outages.steering[link] + lodf * outages.steering[line])
        columns = np.append(program.flows[[link, line]], corrections)
        model.add_terms(rows[:, None], (columns, [flow, -flow]), (program.line_missed[line], -1.0))
