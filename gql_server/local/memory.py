"""The memory limits of a store. Both figures are ceilings: memory is taken only as it is needed."""

from pathlib import Path
from typing import NamedTuple

import psutil

CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")


class Memory(NamedTuple):
    """The sizes of a store's Java heap and page cache."""

    heap_megabytes: int
    page_cache_megabytes: int


# For a store that is being filled in bulk. Its files are read in order, which a larger cache would not speed up.
FOR_IMPORT = Memory(heap_megabytes=1024, page_cache_megabytes=1024)


def machine_megabytes() -> int:
    total = psutil.virtual_memory().total
    try:
        return min(total, int(CONTAINER_LIMIT.read_text())) >> 20
    except (OSError, ValueError):  # No container, or no limit.
        return total >> 20


def memory_for(data_megabytes: int, total_megabytes: int, stores: int) -> Memory:
    """Room to cache the whole store and to import into it, within an even share of half the machine."""
    share = total_megabytes // (2 * max(stores, 2))
    heap = max(min(1024 + data_megabytes // 2, 8192, share // 2), 512)
    page_cache = min(1024 + data_megabytes * 5 // 4, share - heap)
    return Memory(heap, max(page_cache, 128))
