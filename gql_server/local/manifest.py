"""A store's manifest.json."""

import os
from pathlib import Path
from typing import Self

from pydantic import BaseModel, ValidationError

from gql_server.errors import CommandError

FORMAT = 1
FILE_NAME = "manifest.json"


class Manifest(BaseModel):
    """What is known about a store without starting it: its Neo4j, its port and its snapshots."""

    format: int = FORMAT
    neo4j: str
    port: int
    snapshots: list[str] = []

    @classmethod
    def read(cls, home: Path) -> Self:
        path = home / FILE_NAME
        try:
            text = path.read_bytes()
            if _Header.model_validate_json(text).format > FORMAT:
                raise CommandError(f"{home} was written by a newer connectome-gql: upgrade to use it")
            return cls.model_validate_json(text)
        except OSError as error:
            raise CommandError(f"cannot read {path}: {error.strerror}") from None
        except ValidationError:
            raise CommandError(f"{path} is damaged: restore it, or move {home} away") from None

    def write(self, home: Path) -> None:
        """Replace the file in one step, as the gateway reads it without a lock."""
        draft = home / f"{FILE_NAME}.new"
        with draft.open("w", encoding="utf-8") as file:
            file.write(self.model_dump_json(indent=2) + "\n")
            file.flush()
            os.fsync(file.fileno())
        draft.replace(home / FILE_NAME)


class _Header(BaseModel):
    format: int
