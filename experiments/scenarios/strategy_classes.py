"""Finds the class that a strategy's name stands for, built in or in a user's file."""

import hashlib
import inspect
import sys
import types
from contextlib import suppress
from pathlib import Path

from agents import Strategy
from agents.strategies.registry import STRATEGIES
from agents.strategies.runner import place_in_file
from experiments.mesa_loading import finish_loading_mesa
from experiments.reading.names import nearest, suggest
from experiments.reading.numbers import CellError
from experiments.reading.problems import quoted
from experiments.reading.settings import choose


class StrategyClasses:
    """Users' files are looked for in `folder` and then in the working folder, and run once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._modules: dict[Path, types.ModuleType] = {}

    def find(self, name: object) -> type[Strategy]:
        if isinstance(name, type) and issubclass(name, Strategy):
            return name
        file, colon, class_name = str(name).rpartition(":")
        if not colon and str(name).endswith(".py"):
            raise CellError("names no class", f"Write {name}:ClassName.")
        if not colon:
            return STRATEGIES[choose(name, STRATEGIES)]
        kind = _class_in(self._load(self._locate(file.strip())), class_name.strip())
        _refuse_misspelt_methods(kind)
        return kind

    def _locate(self, file: str) -> Path:
        for path in (self._folder / file, Path(file)):
            with suppress(OSError):
                if path.is_file():
                    return path.resolve()
        beside = sorted(path.name for path in self._folder.glob("*.py"))
        remedy = suggest(file, beside) if beside else f"Put {quoted(file)} beside the tables."
        raise CellError("is in a file that does not exist", remedy)

    def _load(self, path: Path) -> types.ModuleType:
        """Run a user's file under a name of its own, so that it may be called agents.py."""
        if path not in self._modules:
            finish_loading_mesa()
            name = "gridbid_strategy_" + hashlib.sha256(bytes(path)).hexdigest()[:12]
            module = sys.modules[name] = types.ModuleType(name)
            module.__file__ = str(path)
            try:
                exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
            except (Exception, SystemExit) as error:
                raise failure("cannot be loaded", error, str(path)) from error
            self._modules[path] = module
        return self._modules[path]


def _class_in(module: types.ModuleType, name: str) -> type[Strategy]:
    found = getattr(module, name, None)
    if found is None:
        classes = inspect.getmembers(module, inspect.isclass)
        own = [each for each, kind in classes if kind.__module__ == module.__name__]
        remedy = suggest(name, own) if own else "Define the class there."
        raise CellError("is not in that file", remedy)
    if not (isinstance(found, type) and issubclass(found, Strategy)):
        raise CellError("is not a strategy", "Derive the class from agents.Strategy.")
    return found


def _refuse_misspelt_methods(kind: type[Strategy]) -> None:
    """Such a method would never be called, and the owner would quietly bid cost."""
    left_alone = [
        name
        for name, method in vars(Strategy).items()
        if not name.startswith("_") and getattr(kind, name) is method
    ]
    for name, _ in inspect.getmembers(kind, inspect.isfunction):
        is_new = not name.startswith("_") and not hasattr(Strategy, name)
        if is_new and (meant := nearest(name, left_alone, cutoff=0.85)):
            remedy = f"Did you mean {quoted(meant)}? If it is a helper, begin its name with _."
            raise CellError(f"has a method {quoted(name)} that gridbid never calls", remedy)


def failure(what: str, error: BaseException, file: str) -> CellError:
    cause = f"{what}{place_in_file(error, file)}: {type(error).__name__}: {error}"
    return CellError(cause, "Correct the class or its parameters.")
