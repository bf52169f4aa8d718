"""Reads JSON files into checked records. A fault is reported with its file and its place there."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Annotated, Any, TypeVar

import orjson
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    TypeAdapter,
    ValidationError,
    model_validator,
)

from gql_server.errors import CommandError, shown

Shape = TypeVar("Shape")


def _exact(number: object) -> object:
    if isinstance(number, bool):
        raise ValueError("an id is a whole number")
    if isinstance(number, float) and abs(number) >= 2**53:
        raise ValueError("this id has been rounded, or is beyond 64 bits: export it again as a whole number")
    return number


Id = Annotated[int, BeforeValidator(_exact), Field(ge=0, lt=2**63)]
Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]


@cache
def _folded(key: str) -> str:
    return key.strip().lower().replace("_", "")


class Record(BaseModel):
    """A JSON object whose keys match in any letter case, with or without underscores. Null means absent."""

    model_config = ConfigDict(alias_generator=_folded, allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, given: object) -> object:
        if not isinstance(given, dict):
            raise ValueError("this should be an object")
        return {_folded(key): value for key, value in given.items() if value is not None}


def json_files_in(folder: Path) -> list[Path]:
    """By name, without the hidden files that some systems leave beside the real ones."""
    return sorted(file for file in folder.glob("*") if file.suffix.lower() == ".json" and not file.name.startswith("."))


def read_json(path: Path, shape: type[Shape], hint: str = "") -> Shape:
    document = load_json(path, hint)
    with faults_of(path, hint):
        return _adapter(shape).validate_python(document)


def load_json(path: Path, hint: str = "") -> Any:
    try:
        raw = path.read_bytes()
        return orjson.loads(raw.decode(json.detect_encoding(raw)))
    except OSError as error:
        raise CommandError(f"cannot read {path}: {error.strerror}") from None
    except orjson.JSONDecodeError as error:
        raise CommandError(f"{path}, line {error.lineno}: not valid JSON ({error.msg}). {hint}".strip()) from None


@contextmanager
def faults_of(source: Path | str, hint: str = "") -> Iterator[None]:
    """Turns the first fault that pydantic finds into a message about this file."""
    try:
        yield
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f", entry {step + 1}" if isinstance(step, int) else f", {step}" for step in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ")
        found = "" if isinstance(fault["input"], dict | list) else f", but is {shown(str(fault['input']))}"
        advice = "it is missing" if fault["type"] == "missing" else cause[0].lower() + cause[1:] + found
        raise CommandError(f"{source}{place}: {advice}. {hint}".strip()) from None


_adapter = cache(TypeAdapter[Any])
