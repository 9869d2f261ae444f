"""A JSON file for each finished year, in the result's folder until the result replaces them."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from experiments.reading.folder import find_file
from experiments.reading.problems import InputError
from experiments.results.resuming import AFRESH, warn_of_other_releases
from experiments.results.staging import CHECKPOINT, write_whole
from experiments.results.versions import refuse_later_format, release
from experiments.scenarios.layouts import LAYOUTS

CHECKPOINT_FORMAT_VERSION = 1


def fingerprint(folder: Path, settings: BaseModel) -> str:
    """Of all that the years depend on: the settings, the tables and strategies' code.

    It is stored, so it leaves out all that a later release may add: defaults and absent tables.
    """
    plain = json.dumps(_stated(settings), default=lambda v: getattr(v, "__name__", str(v)))
    files = {layout.file: find_file(folder, layout.file) for layout in LAYOUTS}
    files |= {path.name: path for path in folder.glob("*.py") if path.name in plain}
    contents = {name: _sha256(path.read_bytes()) for name, path in files.items() if path}
    return _sha256(json.dumps([plain, contents], sort_keys=True).encode())


def _stated(value: object) -> object:
    if isinstance(value, BaseModel):
        declared = type(value).model_fields
        return {key: _stated(own) for key, own in sorted(value) if own != declared[key].default}
    if isinstance(value, Mapping):
        return {key: _stated(own) for key, own in value.items()}
    return value


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _checksum(record: object) -> str:
    return _sha256(json.dumps(record).encode())


class Checkpoints:
    """`done` counts the years that are stored, from the first on."""

    def __init__(self, folder: Path, inputs: str) -> None:
        self._folder, self._inputs = folder, inputs
        self.done = 0

    def files(self) -> list[Path]:
        paths = self._folder.iterdir() if self._folder.is_dir() else ()
        return [path for path in paths if CHECKPOINT.fullmatch(path.name)]

    def clear(self) -> None:
        for path in self.files():
            path.unlink()

    def resume(self, years: range) -> None:
        """Every stored year is checked now, so that none can fail the study at its end."""
        whole = [path for path in self.files() if path.suffix == ".json"]
        warn_of_other_releases([str(self._read(path).get("gridbid")) for path in whole], "years")
        while self.done < len(years) and self._path(years[self.done]).exists():
            self.done += 1

    def write(self, year: int, record: Mapping[str, Any]) -> None:
        stored = {
            "format_version": CHECKPOINT_FORMAT_VERSION,
            "gridbid": release(),
            "inputs": self._inputs,
            "sha256": _checksum(record),
            "year": record,
        }
        write_whole(self._path(year), json.dumps(stored))
        self.done += 1

    def read(self, year: int) -> dict[str, Any]:
        return dict(self._read(self._path(year))["year"])

    def _read(self, path: Path) -> dict[str, Any]:
        try:
            stored = json.loads(path.read_text(encoding="utf-8"))
            refuse_later_format(
                stored["format_version"], CHECKPOINT_FORMAT_VERSION, path, "checkpoint"
            )
            if stored["inputs"] != self._inputs:
                cause = "the scenario or its settings have changed since this was written"
                raise InputError.about(path, cause, AFRESH)
            if stored["sha256"] != _checksum(stored["year"]):
                raise ValueError
            return dict(stored)
        except (OSError, ValueError, LookupError, TypeError) as error:
            remedy = "Delete it to resume from the year before."
            raise InputError.about(path, "the checkpoint is damaged", remedy) from error

    def _path(self, year: int) -> Path:
        return self._folder / f"checkpoint-{year}.json"
