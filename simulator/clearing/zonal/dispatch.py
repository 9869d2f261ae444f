"""The best dispatch on one network: one solve, or a search if links lose power or carry bids."""

from networks.arrays import Floats
from simulator.clearing.core.network import NetworkRows
from simulator.clearing.core.problem import Dispatch, Solved, WelfareProblem
from simulator.clearing.core.ties import break_ties
from simulator.clearing.core.welfare import WelfareModel
from simulator.markets.rules import Solver


class Dispatcher:
    """Finds dispatches on one network, with its PuLP model kept alive.

    Most grids need neither the loss model nor the search, so both are imported on demand.
    """

    def __init__(self, network: NetworkRows, solver: Solver) -> None:
        self.network = network
        self._welfare = WelfareModel(network, solver)
        self._losses = None
        if len(network.curved):
            from simulator.clearing.losses.linearisation import LossModel

            self._losses = LossModel(network, solver)

    def dispatch(self, problem: WelfareProblem) -> Solved:
        """Return the dispatch that rules 1 to 5 choose."""
        if self._losses is None and not self.network.two_way.size:
            return Solved(break_ties(self._welfare.maximise(problem), problem), problem)
        from simulator.clearing.losses.branch_and_bound import ArcSearch

        return ArcSearch(problem, self._relax).run()

    def optimise(self, problem: WelfareProblem) -> Dispatch:
        """Return any dispatch of the greatest welfare, with ties unbroken."""
        from simulator.clearing.losses.branch_and_bound import ArcSearch

        return ArcSearch(problem, self._relax, breaks_ties=False).run().dispatch

    def _relax(self, problem: WelfareProblem) -> tuple[Dispatch, Floats | None]:
        """Solve the relaxation in which links may flow both ways and exceed their loss curves."""
        if self._losses is None:
            return self._welfare.maximise(problem), None
        return self._losses.estimate(problem)
