"""Follows the settings file, so that who may read what can change without a restart."""

import asyncio
from collections.abc import Callable

import structlog

from gql_server.errors import CommandError
from gql_server.settings import Settings, SettingsFile

RELOADED = ("keys", "grants", "private_datasets", "anonymous", "anonymous_cypher", "anonymous_neuprint")
POLL_SECONDS = 0.5

log = structlog.get_logger()


class Reloader:
    """Changes the settings in `RELOADED`, in place, when their file has changed.

    It compares the file's bytes, since a time can stay the same and a link can be pointed elsewhere.
    """

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._last_read: bytes | str | None = settings.file.content if settings.file else None
        """The file's bytes, or why it could not be read."""
        self._judged: bytes | str | None = self._last_read

    async def follow(self, on_change: Callable[[], None]) -> None:
        """Runs until cancelled. No request runs between the change and `on_change`."""
        while self._settings.file:
            await asyncio.sleep(POLL_SECONDS)
            if fresh := await asyncio.to_thread(self._read):
                self._apply(fresh)
                on_change()

    def poll(self) -> None:
        """For a process that serves nothing. Call it every POLL_SECONDS."""
        if fresh := self._read():
            self._apply(fresh)

    def _read(self) -> Settings | None:
        """The new settings, if the file has changed and is good."""
        if (file := self._settings.file) is None:
            return None
        try:
            content: bytes | str = file.path.read_bytes()
        except OSError as error:
            content = f"cannot read {file.path}: {error.strerror}"
        # Half a file can parse, and leave out what is private. So it must read the same twice running.
        is_settled, self._last_read = content == self._last_read, content
        if not is_settled or content == self._judged:
            return None
        self._judged = content
        try:
            if isinstance(content, str):
                raise CommandError(content)
            return _settings_in(SettingsFile(file.path, content, file.flags), file)
        except Exception as error:  # Whatever is in the file, the next one must still be read.
            cause = str(error) if isinstance(error, CommandError) else type(error).__name__
            log.error("settings not reloaded", file=str(file.path), cause=cause)
            return None

    def _apply(self, fresh: Settings) -> None:
        changed = [name for name in RELOADED if getattr(fresh, name) != getattr(self._settings, name)]
        for name in changed:
            setattr(self._settings, name, getattr(fresh, name))
        self._settings.file = fresh.file
        log.info("settings reloaded", changed=changed)


def _settings_in(file: SettingsFile, earlier: SettingsFile) -> Settings:
    now, before = file.table(), earlier.table()
    if not now and (before.get("private_datasets") or "anonymous" in before):
        raise CommandError("the file is empty. To make everything public, write private_datasets = []")
    settings = file.settings()
    if others := sorted(name for name in {*now, *before} - {*RELOADED} if now.get(name) != before.get(name)):
        log.warning("settings need a restart", settings=others)
    return settings
