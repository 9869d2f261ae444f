"""The settings under which a result is audited: the book's, those that ran, then the user's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from experiments.books.book import Book, read_book
from experiments.books.opening import usual_design
from experiments.books.settings import SETTINGS_FILE, BookSettings
from experiments.books.supplier_book import SupplierBook
from experiments.reading.document import Document, read_document
from experiments.reading.problems import Problems
from experiments.reading.settings import validate
from experiments.results.result import SETTINGS, Result

# How a result was found makes no difference to whether it is right.
_UNUSED = {"solver": None, "method": None}


def book_as_cleared(
    folder: Path, result: Path | Result, overrides: Mapping[str, object]
) -> tuple[Book | SupplierBook, list[str]]:
    """The book, and a sentence for each setting that the result changes."""
    ran = _settings_that_ran(result)
    kept = {key: value for key, value in ran.items() if key not in overrides}
    book = read_book(folder, {**kept, **overrides, **_UNUSED})
    own, applied = _own_settings(folder), book.settings.model_dump()
    return book, [
        f"{key} is {applied[key]} as in the result's {SETTINGS}; the book has {own[key]}."
        for key in kept
        if key in own and own[key] != applied[key]
    ]


def _settings_that_ran(result: Path | Result) -> dict[str, Any]:
    problems = Problems()
    if isinstance(result, Result):
        document = Document(SETTINGS, dict(result.settings))
    else:
        document = read_document(result, SETTINGS, problems)
    document.values = {k: v for k, v in document.values.items() if k not in _UNUSED}
    validate(BookSettings, document, problems)
    problems.raise_any()
    return document.values


def _own_settings(folder: Path) -> dict[str, Any]:
    """As they are written, if they were valid only with the overrides that ran."""
    problems = Problems()
    document = read_document(folder, SETTINGS_FILE, problems)
    document.values |= _UNUSED | {"design": document.values.get("design") or usual_design(folder)}
    settings = validate(BookSettings, document, problems)
    return settings.model_dump() if settings else BookSettings().model_dump() | document.values
