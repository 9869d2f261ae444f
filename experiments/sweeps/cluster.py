"""A connection to a Dask cluster: someone's own, or one started on this machine."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing, contextmanager, suppress
from importlib.metadata import PackageNotFoundError, version
from typing import Any

from experiments.reading.problems import InputError, quoted
from experiments.results.versions import release
from experiments.sweeps.local_workers import LocalWorkers
from experiments.sweeps.worker import LOOPBACK
from simulator.errors import GridbidError

CONNECT_SECONDS = 10.0
ANSWER_SECONDS = 60.0
WAIT_FOR_WORKERS_SECONDS = 120.0
_LOG = logging.getLogger("gridbid")
_LOCAL_SETTINGS: dict[str, Any] = {
    # The sweep repeats a lost run itself, in a way that tells which run was to blame.
    "distributed.scheduler.allowed-failures": 0,
    # A long solve may keep a worker from answering. A dead one is known by its closed socket.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.http.routes": [],
}


class Cluster:
    def __init__(self, client: Any, address: str, local: LocalWorkers | None = None) -> None:
        self.client = client
        self._address = address
        self._local = local
        self._checked: set[str] = set()
        self._empty_since: float | None = None

    def count_workers(self) -> int:
        """How many there are now. Raises if the sweep cannot go on."""
        if self._local:
            self._local.replenish()
        try:
            workers = set(self.client.nthreads(callback_timeout=ANSWER_SECONDS))
        except Exception as error:
            raise GridbidError(f"The scheduler at {self._address} no longer answers.") from error
        if not self._local:
            self._check_releases(workers - self._checked)
            self._limit_waiting(bool(workers))
        return len(workers)

    def _check_releases(self, workers: set[str]) -> None:
        """By a function of the standard library, which a worker without gridbid has too."""
        answers = {}
        # A worker that has just died is no reason to stop.
        with suppress(OSError):
            if workers:
                answers = self.client.run(version, "gridbid", workers=[*workers], on_error="return")
        own = release()
        for address, answer in answers.items():
            if isinstance(answer, str | PackageNotFoundError) and answer != own:
                has = f"gridbid {answer}" if isinstance(answer, str) else "no gridbid"
                raise GridbidError(
                    f"The worker at {address} has {has}, but this is gridbid {own}. "
                    "Install the same version on every worker."
                )
        self._checked |= {address for address, answer in answers.items() if answer == own}

    def _limit_waiting(self, has_workers: bool) -> None:
        limit = f"{WAIT_FOR_WORKERS_SECONDS:g} s"
        if has_workers:
            self._empty_since = None
        elif self._empty_since is None:
            self._empty_since = time.monotonic()
            _LOG.warning("the scheduler has no workers; waiting up to %s for one", limit)
        elif time.monotonic() - self._empty_since > WAIT_FOR_WORKERS_SECONDS:
            raise GridbidError(f"The scheduler at {self._address} has had no workers for {limit}.")


@contextmanager
def open_cluster(address: str | None, workers: int) -> Iterator[Cluster]:
    """The cluster of a scheduler's address, or else a local one of that many workers."""
    import dask.config
    import distributed

    with ExitStack() as stack:
        stack.enter_context(_quiet())
        # Inputs travel with each run on purpose: stored on a worker, they would die with it.
        stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"})
        )
        local = None
        if address is None:
            stack.enter_context(dask.config.set(_LOCAL_SETTINGS))
            address = stack.enter_context(_local_scheduler(distributed)).scheduler_address
            local = stack.enter_context(closing(LocalWorkers(str(address), workers)))
            local.replenish()
        client = _connect(distributed, str(address))
        stack.callback(_disconnect, client)
        cluster = Cluster(client, str(address), local)
        cluster.count_workers()
        yield cluster


def in_background(call: Callable[[], Any]) -> Future[Any]:
    """For calls that Dask may never return from: this thread keeps nobody waiting at exit."""
    answer: Future[Any] = Future()

    def work() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=work, daemon=True).start()
    return answer


def _local_scheduler(distributed: Any) -> Any:
    return distributed.LocalCluster(
        n_workers=0,
        host=LOOPBACK,
        protocol="tcp://",
        dashboard_address=f"{LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=False,
    )


def _connect(distributed: Any, address: str) -> Any:
    def connect() -> Any:
        return distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)

    try:
        if not address.rpartition(":")[2].isdigit():
            raise ValueError("it has no port")
        return in_background(connect).result(CONNECT_SECONDS + 2)
    except ValueError as error:
        cause = f"{quoted(address)} is not a scheduler's address ({error})"
        raise InputError.about("--scheduler", cause, "Write tcp://HOST:PORT.") from error
    except Exception as error:
        raise GridbidError(
            f"No Dask scheduler answers at {address}. Check the address, "
            "or leave out --scheduler to run on this machine."
        ) from error


def _disconnect(client: Any) -> None:
    with suppress(OSError):
        client.close(timeout=CONNECT_SECONDS)


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs each lost worker with a traceback; the sweep says what matters itself."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
