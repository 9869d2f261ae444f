"""Settings for a process that is gridbid's own. A program that imports gridbid gets none."""

import atexit
import gc
import os

from experiments.mesa_loading import defer_mesa


def tune_process() -> None:
    # The matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps some 20 MiB that it has finished with.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Loading the libraries makes many objects and little garbage, as does leaving.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    defer_mesa()
