"""When the parts of Mesa are loaded. Only gridbid's own process puts any of them off."""

import sys
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from typing import Any

# Their __init__ loads pandas, SciPy and NetworkX for parts that no simulation uses.
_DEFERRED = ("mesa", "mesa.experimental")


def defer_mesa() -> None:
    for package in _DEFERRED:
        _defer(package)


def load_mesa_first() -> None:
    """On import it inspects every module that is loaded, which later takes 40 ms."""
    import_module("mesa.model")


def finish_loading_mesa() -> None:
    """For a user's code: some of Mesa's modules cannot be the first to load."""
    for package in _DEFERRED:
        getattr(import_module(package), "__all__", None)


def _defer(package: str) -> None:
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
