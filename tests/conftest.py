"""Settings for every test. The fixtures and the plugins are in tests/support."""

import gc
import signal

from tests.support import java
from tests.support.guarded import empty_redis, patience, plain, relay, ring_store, threads

__all__ = ["empty_redis", "patience", "plain", "relay", "ring_store", "threads"]

pytest_plugins = [
    "tests.support.fixtures",
    "tests.support.fly",
    "tests.support.samples",
    "tests.support.scheduling",
    "tests.support.tiers",
]


def pytest_addoption(parser):
    parser.addoption("--all-generations", action="store_true", help="test every generation on every line of Neo4j")


def pytest_configure():
    java.prefer_quick_starts()
    # A shell's background job ignores Ctrl-C, and the commands that tests interrupt would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    # The modules and the tests last for the whole run, and the collector would walk them again and again.
    gc.freeze()
    gc.set_threshold(20_000, 10, 10)
