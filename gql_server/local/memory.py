"""How much memory a store may use. Both figures are ceilings: memory is taken only as it is needed."""

from typing import NamedTuple


class Memory(NamedTuple):
    heap_megabytes: int
    page_cache_megabytes: int


def memory_for(data_megabytes: int, machine_megabytes: int, stores: int) -> Memory:
    """Room to cache the whole store and to import into it, within an even share of half the machine."""
    share = machine_megabytes // (2 * max(stores, 2))
    heap = min(1024 + data_megabytes // 2, 8192, share // 2)
    page_cache = min(1024 + data_megabytes * 5 // 4, share - heap)
    return Memory(max(heap, 512), max(page_cache, 128))
