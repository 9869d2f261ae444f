"""Hands runs to a cluster, one per worker, and yields their outcomes as they arrive."""

import secrets
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from experiments.sweeps.cluster import Cluster, in_background
from experiments.sweeps.plan import Run
from experiments.sweeps.remote_run import Job, Outcome, carry_out, pack
from simulator.errors import GridbidError

_POLL_SECONDS = 0.2
_MOST_DEATHS = 3


class Dispatcher:
    """A run that was lost with its worker is repeated alone, so no other can take its blame."""

    def __init__(self, cluster: Cluster, runs: Iterable[Run], keep: str, most: int | None) -> None:
        self._cluster = cluster
        self._keep = keep
        self._most = most
        self._waiting = deque(runs)
        self._suspects: deque[Run] = deque()
        self._running: dict[Future[Outcome], Run] = {}
        self._deaths: Counter[str] = Counter()

    def outcomes(self) -> Iterator[tuple[Run, Outcome]]:
        while self._waiting or self._suspects or self._running:
            self._hand_out(self._cluster.count_workers())
            for answer in wait(self._running, _POLL_SECONDS, FIRST_COMPLETED).done:
                run = self._running.pop(answer)
                if outcome := self._outcome(run, answer):
                    yield run, outcome

    def _hand_out(self, workers: int) -> None:
        if self._suspects and not self._running:
            self._submit(self._suspects.popleft())
        if self._suspects or any(run.name in self._deaths for run in self._running.values()):
            return
        # With no workers one run is queued all the same: a cluster may grow on demand.
        room = max(1, min(workers, self._most or workers))
        while self._waiting and len(self._running) < room:
            self._submit(self._waiting.popleft())

    def _submit(self, run: Run) -> None:
        job = pack(Job(run.variant.inputs, run.seed, self._keep))
        task = self._cluster.client.submit(carry_out, job, key=f"gridbid-{secrets.token_hex(16)}")
        self._running[in_background(task.result)] = run

    def _outcome(self, run: Run, answer: Future[Outcome]) -> Outcome | None:
        from distributed import KilledWorker

        error = answer.exception()
        if error is None:
            return answer.result()
        if not isinstance(error, KilledWorker):
            self._cluster.count_workers()  # a lost scheduler or a wrong version says more
            raise GridbidError(
                f"The cluster could not carry out a run ({type(error).__name__}: {error}). "
                "Its scheduler and workers need the same gridbid and Dask as this machine."
            ) from error
        was_alone = run.name in self._deaths
        self._deaths[run.name] += error.allowed_failures + 1
        if was_alone and (deaths := self._deaths[run.name]) >= _MOST_DEATHS:
            return Outcome({}, f"Its worker died {deaths} times: a crash, or too little memory.")
        self._suspects.append(run)
        return None
