"""The runs that a study asks for, with every variant checked."""

import itertools
import json
import logging
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

from experiments.books.book import is_book
from experiments.reading.names import fold
from experiments.reading.problems import InputError, Place, Problem
from experiments.sweeps.cells import EVERY_ROW, is_cell_key
from experiments.sweeps.inputs import InputReader, Inputs, digest
from experiments.sweeps.remote_run import first_seed
from experiments.sweeps.study import Label, Study

_LOG = logging.getLogger("gridbid")


@dataclass(frozen=True)
class Variant:
    """One value of each varied key. `problems` is why the scenario refuses it, if it does."""

    labels: Mapping[str, Label]
    inputs: Inputs
    digests: Mapping[str, str]
    problems: Sequence[Problem] = ()

    @cached_property
    def name(self) -> str:
        """Ends in a digest of all that decides the result, so a stored run is known by its name."""
        words = "-".join(re.findall(r"[\w.]+", " ".join(map(str, self.labels.values())), re.ASCII))
        decisive = [self.labels, self.inputs.changes, self.inputs.name, self.digests]
        return f"{words[:60]}-{digest(json.dumps(decisive).encode())[:10]}".lstrip("-.")


class Run(NamedTuple):
    variant: Variant
    seed: int

    @property
    def name(self) -> str:
        return f"{self.variant.name}-seed{self.seed}"


@dataclass(frozen=True)
class Plan:
    study: Study
    variants: Sequence[Variant]
    seeds: Sequence[int]

    @cached_property
    def runs(self) -> list[Run]:
        return [Run(variant, seed) for variant in self.variants for seed in self.seeds]

    @property
    def problems(self) -> list[Problem]:
        return list(dict.fromkeys(each for variant in self.variants for each in variant.problems))

    @property
    def digests(self) -> dict[str, str]:
        return {name: text for each in self.variants for name, text in each.digests.items()}


def make_plan(study: Study) -> Plan:
    """Raises for a misspelt key, and if no variant at all can run."""
    if is_book(study.folder):
        raise InputError.about(study.folder, "this is an order book", "Sweep a scenario.")
    variants, start = [], None
    with _each_warning_once():
        for variant in _variants(study):
            try:
                with variant.inputs.laid_out() as (folder, overrides):
                    start = first_seed(folder, overrides)
                variants.append(variant)
            except InputError as error:
                problems = [_in_study(problem, study) for problem in error.problems]
                if typos := [each for each in problems if _is_typo(each)]:
                    raise InputError(typos) from None
                variants.append(replace(variant, problems=problems))
    if start is None:
        first = variants[0].problems
        shared = [each for each in first if all(each in other.problems for other in variants)]
        raise InputError(shared or Plan(study, variants, ()).problems)
    seeds = study.settings.seeds
    return Plan(study, variants, range(start, start + seeds) if isinstance(seeds, int) else seeds)


def _variants(study: Study) -> Iterator[Variant]:
    reader, digest_once = InputReader(study.folder), cache(digest)
    for choice in itertools.product(*study.axes.values()):
        labels = dict(zip(study.axes, choice, strict=True))
        changes = study.settings.set | {key: study.axes[key][at] for key, at in labels.items()}
        ordered = {key: changes[key] for key in sorted(changes, key=_narrowness)}
        inputs = reader.inputs(ordered, study.places)
        yield Variant(labels, inputs, {n: digest_once(data) for n, data in inputs.files.items()})


def _narrowness(key: str) -> int:
    """A whole section or column is set first, so that it does not undo a key within it."""
    return f":{EVERY_ROW}." not in key if is_cell_key(key) else key.count(".")


def _in_study(problem: Problem, study: Study) -> Problem:
    """Point at the study's line, in place of the --set that its key became."""
    if problem.place.file != "--set":
        return problem
    at = fold(problem.place.column or "") + "."
    above = [key for key in study.places if at.startswith(fold(key) + ".")]
    below = [key for key in study.places if fold(key).startswith(at)]
    if not (key := max(above, key=len, default=None) or next(iter(below), None)):
        return problem
    place = study.places[key]
    return replace(problem, place=Place(place.file, place.row, problem.place.column))


def _is_typo(problem: Problem) -> bool:
    """A parameter may be right for some strategies only, so it counts if it is nearly right."""
    is_near = "no such parameter" in problem.cause and problem.remedy.startswith("Did you mean")
    return is_near or problem.cause == "there is no such key"


@contextmanager
def _each_warning_once() -> Iterator[None]:
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        known = len(seen)
        seen.add(record.getMessage())
        return len(seen) > known

    _LOG.addFilter(is_new)
    try:
        yield
    finally:
        _LOG.removeFilter(is_new)
