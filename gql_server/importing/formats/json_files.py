"""Reads JSON files into checked records. A fault is reported with its file and its place there."""

import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import orjson
import polars as pl
from pydantic import (
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from gql_server.errors import CommandError, shown
from gql_server.importing.formats.sheets.grid import cleaned
from gql_server.importing.formats.sheets.text import as_utf8, read_bytes

Shape = TypeVar("Shape")


def _exact(number: object) -> object:
    if isinstance(number, bool):
        raise ValueError("an id is a whole number")
    if isinstance(number, float) and abs(number) >= 2**53:
        raise ValueError("this id has been rounded, or is beyond 64 bits: export it again as a whole number")
    return number


def _trimmed(value: object) -> object:
    """Text in the form that a table's cell would have. Blank text is None."""
    if not isinstance(value, str):
        return value
    return (value.strip() or None) if value.isascii() and value.isprintable() else cleaned(pl.Series([value]))[0]


Id = Annotated[int, BeforeValidator(_exact), Field(ge=0, lt=2**63)]
Text = Annotated[str, BeforeValidator(_trimmed)]


@cache
def _folded(key: str) -> str:
    return key.strip().lower().replace("_", "")


class Record(BaseModel):
    """A JSON object whose keys match in any letter case, with or without underscores. Null or blank means absent."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, given: object) -> object:
        if not isinstance(given, dict):
            raise ValueError("this should be an object")
        known = _known_keys(cls)
        values = {known.get(_folded(key), key): _trimmed(value) for key, value in given.items()}
        return {key: value for key, value in values.items() if value is not None}


@cache
def _known_keys(record: type[Record]) -> dict[str, str]:
    """From each key that a record reads, folded, to its spelling there."""
    keys = [
        key
        for name, field in record.model_fields.items()
        for key in (field.validation_alias.choices if isinstance(field.validation_alias, AliasChoices) else [name])
    ]
    return {_folded(str(key)): str(key) for key in keys}


def either(*keys: str) -> Any:
    """An optional field that files spell in several ways."""
    return Field(None, validation_alias=AliasChoices(*keys))


def json_files_in(folder: Path) -> list[Path]:
    """By name, without the hidden files that some systems leave beside the real ones."""
    return sorted(file for file in folder.glob("*") if file.suffix.lower() == ".json" and not file.name.startswith("."))


def read_json(path: Path, shape: type[Shape], hint: str = "") -> Shape:
    return checked(load_json(path, hint), shape, path, hint)


def load_json(path: Path, hint: str = "") -> Any:
    content = as_utf8(read_bytes(path), path)
    try:
        return orjson.loads(content)
    except orjson.JSONDecodeError as error:
        if b"NaN" in content:  # It is not JSON, but pandas and Python write it for a missing number.
            with suppress(ValueError, RecursionError):
                return json.loads(content, parse_constant=lambda word: None if word == "NaN" else word)
        raise CommandError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). {hint}".strip()) from None


def checked(document: object, shape: type[Shape], path: Path, hint: str = "") -> Shape:
    try:
        return TypeAdapter(shape).validate_python(document)
    except ValidationError as error:
        fault = error.errors()[0]
    place = "".join(f", entry {step + 1}" if isinstance(step, int) else f", {shown(step)}" for step in fault["loc"])
    cause = fault["msg"].removeprefix("Value error, ")
    value = fault["input"]
    found = "" if isinstance(value, dict | list) else f", but is {'null' if value is None else shown(str(value))}"
    advice = "it is missing" if fault["type"] == "missing" else cause[0].lower() + cause[1:] + found
    raise CommandError(f"{path}{place}: {advice}. {hint}".strip())
