"""A pytest plugin that orders the tests for xdist: in groups, the longest first, each to the next free worker.

A group is a file, or all the files that use one of SHARED_FIXTURES. Times are recorded by a test's name, so they
survive a move. `--record-durations` records those of a run.
"""

import json
from collections import Counter, defaultdict
from pathlib import Path

import pytest

DURATIONS = Path(__file__).with_name("durations.json")
LEAST_RECORDED_SECONDS = 2

# These take too long to make in both workers. A file that uses several goes with the first.
SHARED_FIXTURES = ("neo4j_line", "demo_command", "api", "analysed_fly", "browser", "ring_servers")


def pytest_addoption(parser):
    parser.addoption("--record-durations", action="store_true", help=f"write this run's times to {DURATIONS.name}")


def pytest_configure(config):
    config.addinivalue_line("markers", "last: runs after the rest of its group, as it ends a fixture that they share")
    config.option.loadscopereorder = False  # xdist would order the groups by their number of tests.


@pytest.hookimpl(tryfirst=True)  # Before -k or -m can hide what a file uses.
def pytest_collection_modifyitems(items):
    fixtures = defaultdict(set)
    for item in items:
        fixtures[item.path].update(item.fixturenames)
    for item in items:
        shared = (name for name in SHARED_FIXTURES if name in fixtures[item.path])
        item.add_marker(pytest.mark.xdist_group(next(shared, f"{item.path.parent.name}.{item.path.stem}")))


@pytest.hookimpl(tryfirst=True)  # After every other plugin's ordering, and before xdist reads the order.
def pytest_collection_finish(session):
    session.items.sort(key=lambda item: bool(item.get_closest_marker("last")))
    if hasattr(session.config, "workerinput"):
        seconds = _seconds_by_group(session.items)
        session.items.sort(key=lambda item: (-seconds[_group(item)], _group(item)))


def pytest_terminal_summary(terminalreporter, config):
    if config.getoption("--record-durations"):
        seconds = Counter()
        for reports in terminalreporter.stats.values():
            for report in reports:
                if isinstance(report, pytest.TestReport):
                    seconds[report.head_line.partition("[")[0].rpartition(".")[2]] += report.duration
        known = json.loads(DURATIONS.read_text()) | {name: round(total) for name, total in seconds.items()}
        long = {name: total for name, total in known.items() if total >= LEAST_RECORDED_SECONDS}
        DURATIONS.write_text(json.dumps(long, indent=0, sort_keys=True) + "\n")


def _group(item):
    return item.get_closest_marker("xdist_group").args[0]


def _seconds_by_group(items):
    recorded, seconds = json.loads(DURATIONS.read_text()), Counter()
    for (group, name), item in {(_group(item), item.originalname): item for item in items}.items():
        seconds[group] += recorded.get(name) or _guess_seconds(item)
    return seconds


def _guess_seconds(item):
    """For a test with no record. One that starts processes of its own is best begun early."""
    if item.get_closest_marker("quick"):
        return 0.2
    return 1 if "store" in item.fixturenames and "private_store" not in item.fixturenames else 5
