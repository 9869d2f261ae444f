"""Gives each owner its strategy, and checks its parameters."""

import inspect
import math
from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from agents import MarginalCost, Strategy
from agents.strategies.registry import STRATEGIES
from agents.strategies.runner import place_in_file
from experiments.reading.document import Document
from experiments.reading.names import Names, fold, suggest
from experiments.reading.numbers import CellError
from experiments.reading.problems import Problems, quoted
from experiments.scenarios.strategy_classes import StrategyClasses, failure

DEFAULT = "default"


@dataclass(frozen=True)
class StrategyChoice:
    kind: type[Strategy] = MarginalCost
    parameters: Mapping[str, Any] = field(default_factory=dict)

    def make(self) -> Strategy:
        return self.kind(**deepcopy(dict(self.parameters)))


class StrategyFinder:
    """Reads the `strategies` of a scenario whose files lie in `folder`."""

    def __init__(self, document: Document, folder: Path, problems: Problems) -> None:
        self._document = document
        self._classes = StrategyClasses(folder)
        self._problems = problems
        self._faults: set[tuple[str, str]] = set()

    def choices(self, owners: Sequence[str] | None) -> dict[str, StrategyChoice]:
        """A choice for every owner. With no list of owners, only the entries are checked."""
        entries = self._document.values.get("strategies")
        names, chosen = Names([DEFAULT, *(owners or ())]), {DEFAULT: StrategyChoice()}
        for owner, entry in entries.items() if isinstance(entries, dict) else ():
            choice = self._choice(["strategies", owner], entry)
            if names.number(owner) >= 0:
                chosen[names.canonical(owner)] = choice
            elif owners is not None:
                cause = f"{quoted(owner)} owns no unit or store, and bids no merchant link"
                self._refuse(["strategies", owner], cause, suggest(owner, names.names))
        return {owner: chosen.get(owner, chosen[DEFAULT]) for owner in owners or ()}

    def _choice(self, path: list[str], entry: object) -> StrategyChoice:
        given = dict(entry) if isinstance(entry, dict) else {}
        name = given.pop(next((key for key in given if fold(key) == "name"), ""), None)
        if name is None:
            self._refuse(path, "no strategy is named", "Write e.g. {name: markup, share: 0.2}.")
            return StrategyChoice()
        try:
            kind = self._classes.find(name)
            known = len(self._problems)
            choice = StrategyChoice(kind, self._parameters(path, kind, given))
            if len(self._problems) == known:
                self._refuse_absent_parameters(path, choice)
            if len(self._problems) == known:
                self._try_out(path, choice)
            return choice
        except CellError as error:
            # Several owners may share a broken class, which is still one thing to correct.
            if (fault := (str(name), error.args[0])) not in self._faults:
                self._faults.add(fault)
                self._refuse(path, f"the strategy {quoted(name)} {error.args[0]}", error.args[1])
            return StrategyChoice()

    def _parameters(self, path: list[str], kind: type, given: dict[str, Any]) -> dict[str, Any]:
        declared = inspect.signature(kind).parameters
        if any(each.kind is each.VAR_KEYWORD for each in declared.values()):
            return given
        spellings, parameters = {fold(name): name for name in declared}, {}
        for key, value in given.items():
            if (name := spellings.get(fold(key))) is None:
                remedy = suggest(key, declared) if declared else "Remove it."
                self._refuse([*path, key], f"{kind.__name__} has no such parameter", remedy)
                continue
            try:
                parameters[name] = _as_declared(value, declared[name])
            except CellError as error:
                self._refuse([*path, key], f"{_in_words(value)} {error.args[0]}", error.args[1])
        return parameters

    def _refuse_absent_parameters(self, path: list[str], choice: StrategyChoice) -> None:
        for name, parameter in inspect.signature(choice.kind).parameters.items():
            is_variadic = parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            if parameter.default is parameter.empty and not (
                is_variadic or name in choice.parameters
            ):
                cause = f"{choice.kind.__name__} needs this parameter"
                self._refuse([*path, name], cause, f"Add {name}: VALUE beside the strategy's name.")

    def _try_out(self, path: list[str], choice: StrategyChoice) -> None:
        if (error := _error_in_making(choice)) is None:
            return
        at_fault = _values_at_fault(choice)
        if not at_fault:
            given = ", ".join(f"{key}: {quoted(value)}" for key, value in choice.parameters.items())
            what = f"cannot be set up with {given}" if given else "cannot be set up"
            raise failure(what, error, _users_file(choice.kind)) from error
        for name, refusal in at_fault.items():
            cause = f"{_in_words(choice.parameters[name])} is not allowed here"
            self._refuse([*path, name], cause, _remedy(refusal, choice.kind))

    def _refuse(self, path: Sequence[str], cause: str, remedy: str) -> None:
        self._problems.add(self._document.place(path), cause, remedy)


def _as_declared(value: object, parameter: inspect.Parameter) -> object:
    """Hold a value to its parameter's annotation, or failing that to its default's type."""
    kinds = {kind.__name__: kind for kind in (float, int, bool, str)}
    declared = getattr(parameter.annotation, "__name__", parameter.annotation)
    kind = kinds.get(declared) if isinstance(declared, str) else None
    if parameter.annotation is parameter.empty and type(parameter.default) is float:
        kind = float
    if kind is None:
        return value
    try:
        # As text, true is no longer the number 1.
        as_text = kind is str or isinstance(value, bool)
        typed = TypeAdapter(kind).validate_python(str(value) if as_text else value)
    except ValidationError:
        typed = math.nan
    if isinstance(typed, float) and not math.isfinite(typed):
        wanted = {float: "a number", int: "a whole number"}.get(kind, "true or false")
        raise CellError("is not allowed here", f"It must be {wanted}.")
    return typed


def _in_words(value: object) -> str:
    return "an empty value" if value is None else quoted(value)


def _error_in_making(choice: StrategyChoice) -> BaseException | None:
    try:
        choice.make()
    except (Exception, SystemExit) as error:
        return error
    return None


def _values_at_fault(choice: StrategyChoice) -> dict[str, BaseException]:
    """The parameters that fail on their own, where the class works with its defaults."""
    if _error_in_making(StrategyChoice(choice.kind)):
        return {}
    return {
        name: error
        for name, value in choice.parameters.items()
        if (error := _error_in_making(StrategyChoice(choice.kind, {name: value})))
    }


def _remedy(error: BaseException, kind: type[Strategy]) -> str:
    """A ValueError is how a strategy says what it takes. Any other error it did not foresee."""
    if isinstance(error, ValueError):
        return f"For {kind.__name__}, {str(error).rstrip('.')}."
    where = place_in_file(error, _users_file(kind))
    return f"{kind.__name__} fails with it{where} ({type(error).__name__}: {error})."


def _users_file(kind: type[Strategy]) -> str:
    """Where the class is set up; empty if it is built in."""
    code = getattr(kind.__init__, "__code__", None)
    return code.co_filename if code and kind not in STRATEGIES.values() else ""
