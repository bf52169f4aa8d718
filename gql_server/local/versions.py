"""Asks an installed program for its version."""

import re
import subprocess

PATIENCE_SECONDS = 30


def major_version(command: list[str], pattern: str) -> int | None:
    """The pattern's group in what the command prints. None if the command fails, or prints no such thing."""
    try:
        result = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, timeout=PATIENCE_SECONDS, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    match = re.search(pattern, (result.stdout + result.stderr).decode(errors="replace"))
    return int(match[1]) if match else None
