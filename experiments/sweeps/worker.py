"""The program of a local worker: `python -m experiments.sweeps.worker ADDRESS FOLDER`."""

import asyncio
import os
import sys
import threading
from importlib import import_module
from pathlib import Path

LOOPBACK = "127.0.0.1"
STARTED = "started"


def _end_with_parent(pipe: int) -> None:
    """The sweep holds the other end, which closes however the sweep ends."""
    os.read(pipe, 1)
    os._exit(0)


async def _serve(address: str, folder: Path) -> None:
    from distributed import Worker

    # Before it joins, so that no run is handed to a worker that is still loading.
    import_module("experiments.sweeps.remote_run")
    worker = Worker(
        address,
        host=LOOPBACK,
        nthreads=1,
        memory_limit=0,
        dashboard=False,
        dashboard_address=f"{LOOPBACK}:0",
        local_directory=str(folder),
        death_timeout=60,
    )
    async with worker:
        (folder / STARTED).touch()
        await worker.finished()


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, args=[os.dup(0)], daemon=True).start()
    # A strategy that asks for input must fail, not wait for ever.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    asyncio.run(_serve(sys.argv[1], Path(sys.argv[2])))
