"""What all the settings share: secrets from the environment, and the wording of a refusal."""

import os

from pydantic import (
    ValidationError,
)


def secret_in(variable: str | None) -> str | None:
    return os.environ.get(variable, "").strip() if variable else None


def explain(error: ValidationError) -> str:
    def line(place: tuple[int | str, ...], kind: str, message: str) -> str:
        cause = "there is no such setting" if kind == "extra_forbidden" else message.removeprefix("Value error, ")
        return f"{'.'.join(map(str, place))}: {cause}" if place else cause

    return "; ".join(line(fault["loc"], fault["type"], fault["msg"]) for fault in error.errors())
