"""Settings for a process that is gridbid's own. A program that imports gridbid gets none."""

import atexit
import gc
import os
import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

# Their __init__ loads pandas, SciPy and NetworkX for parts that no simulation uses.
_DEFERRED = ("mesa", "mesa.experimental")


def tune_process() -> None:
    # The matrices are small, and idle threads spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps some 20 MiB that it has finished with.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Loading the libraries makes many objects and little garbage, as does leaving.
    gc.set_threshold(400_000)
    atexit.register(gc.freeze)
    for package in _DEFERRED:
        defer(package)


def defer(package: str) -> None:
    """Let a package's modules be imported, and run its __init__ only when a name in it is used."""
    if package in sys.modules or (spec := find_spec(package)) is None or spec.loader is None:
        return
    module, loader = module_from_spec(spec), spec.loader

    def load_in_full(name: str) -> Any:
        del module.__getattr__
        loader.exec_module(module)
        return getattr(module, name)

    module.__getattr__ = load_in_full  # type: ignore[method-assign]
    sys.modules[package] = module
    parent, _, own_name = package.rpartition(".")
    if parent:
        setattr(sys.modules[parent], own_name, module)


def load_mesa_first() -> None:
    """On import it inspects every module that is loaded, which later takes 40 ms."""
    import_module("mesa.model")
