"""Settings as pydantic models, and pydantic's findings in the words of gridbid's messages."""

import re
import types
import typing
from collections.abc import Iterable, Mapping, Sequence
from typing import Annotated, Any, Literal, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)

from experiments.reading.document import Document
from experiments.reading.names import fold, suggest
from experiments.reading.numbers import CellError
from experiments.reading.problems import Problems, quoted
from experiments.reading.yaml_slips import spacing_remedy

INPUT_FORMAT_VERSION = 1
# Finding the nearest key is slow, and so many faults mean that this is some other file.
_MOST_EXPLAINED = 200
_Model = TypeVar("_Model", bound=BaseModel)


class Settings(BaseModel):
    """Keys may be typed in any letter case. A key without a value counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _tidy_keys(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return {} if given is None else given
        tidy = {}
        for key, value in given.items():
            if fold(key) not in cls.model_fields:
                tidy[key] = value
            elif value is not None:
                # As text, true is a flag but no longer the number 1.
                tidy[fold(key)] = str(value).lower() if isinstance(value, bool) else value
        return tidy


def choose(value: object, choices: Iterable[str]) -> str:
    """The choice that a value spells."""
    valid = list(choices)
    for choice in valid:
        if fold(str(value)).replace("-", "_") == fold(choice).replace("-", "_"):
            return choice
    raise CellError("is not known", suggest(str(value), valid))


def one_of(choices: Iterable[str]) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, choices))


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise CellError("is not an encoding", "Name one such as cp1250 or shift_jis.") from None
    return name


def _readable_version(version: int) -> int:
    if version > INPUT_FORMAT_VERSION:
        raise CellError("is a format of a later gridbid", "Upgrade gridbid.")
    return version


FormatVersion = Annotated[
    int,
    Field(ge=1, description="The version of the file formats"),
    AfterValidator(_readable_version),
]


class FileSettings(Settings):
    """What to assume where a table can be read in two ways."""

    decimal: Literal[".", ","] | None = Field(None, description='The decimal mark, `"."` or `","`')
    dates: Annotated[str, one_of(("day_first", "month_first"))] | None = Field(
        None, description="`day_first` or `month_first`, for dates like 03/04/2021"
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None, description="The encoding of tables that are not in Unicode"
    )


def validate(
    model: type[_Model], document: Document, problems: Problems, path: Sequence[str] = ()
) -> _Model | None:
    """The settings at a path of the document; None, and problems, if they are not valid."""
    values: Any = document.values
    for key in path:
        values = next((v for k, v in values.items() if fold(k) == fold(key)), None)
    try:
        return model.model_validate(values)
    except ValidationError as failure:
        for error in failure.errors()[:_MOST_EXPLAINED]:
            problems.add(document.place([*path, *error["loc"]]), *_explain(error, model))
        return None


def _explain(error: Mapping[str, Any], model: type[BaseModel]) -> tuple[str, str]:
    """The cause and the remedy of one of pydantic's errors."""
    if error["type"] == "extra_forbidden":
        *parents, key = error["loc"]
        return "there is no such key", _remedy_for_key(str(key), _keys_at(model, parents))
    if error["type"] == "missing":
        return "the key is missing", "Add it."
    reason = error.get("ctx", {}).get("error")
    if isinstance(reason, CellError):
        # A whole section is too long to quote, but the prices of some zones are one value.
        is_section = isinstance(error["input"], Mapping) and error["loc"][-1:] != ("prices",)
        subject = "" if is_section else f"{quoted(error['input'])} "
        return subject + reason.args[0], reason.args[1]
    if error["type"] in ("dict_type", "model_type"):
        remedy = spacing_remedy(error["input"]) or "Write keys and values under it."
        return f"{quoted(error['input'])} is not allowed here", remedy
    wanted = error["msg"].replace("Input should", "It must").split(", unable")[0]
    if error["type"] in ("int_parsing", "int_parsing_size", "int_from_float", "int_type"):
        wanted = "It must be a whole number, in digits only"
    if error["type"] == "float_parsing" and re.search(r"\d[,.'’\s]\d", error["input"]):
        wanted += ", with a decimal point and no thousands separator, like 4000 or 0.2"
    return f"{quoted(error['input'])} is not allowed here", f"{wanted}."


def _remedy_for_key(key: str, known: Sequence[str]) -> str:
    first, *inner = key.split(".")
    if inner and fold(first) in known:
        nested = ": {".join([first, *inner]) + ": ..." + "}" * len(inner)
        return f"In a file, put each part under the one before: {nested}."
    return spacing_remedy(key) or suggest(key, known)


def _keys_at(model: Any, path: Sequence[object]) -> list[str]:
    for key in path:
        if typing.get_origin(model) is dict:
            model = typing.get_args(model)[1]
        else:
            model = model.model_fields[key].annotation
        if isinstance(model, types.UnionType):
            model = typing.get_args(model)[0]
    return list(model.model_fields)
