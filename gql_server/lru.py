"""An LRU cache of bounded size."""

from collections import OrderedDict
from typing import Generic, TypeVar

K = TypeVar("K")
V = TypeVar("V")


class LruCache(Generic[K, V]):
    """An LRU cache. Forgets the least recently used values once their sizes add up to more than `capacity`."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._entries: OrderedDict[K, tuple[V, int]] = OrderedDict()

    def get(self, key: K) -> V | None:
        entry = self._entries.get(key)
        if entry is None:
            return None
        self._entries.move_to_end(key)
        return entry[0]

    def put(self, key: K, value: V, size: int = 1) -> None:
        self.discard(key)
        self._entries[key] = (value, size)
        self._room -= size
        while self._room < 0:
            _, (_, freed) = self._entries.popitem(last=False)
            self._room += freed

    def discard(self, key: K) -> None:
        if entry := self._entries.pop(key, None):
            self._room += entry[1]

    def keys(self) -> list[K]:
        return list(self._entries)

    def values(self) -> list[V]:
        return [value for value, _ in self._entries.values()]
