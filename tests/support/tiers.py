"""A pytest plugin that marks as `quick` each test that starts no server or subprocess, and holds it to that.

A test is not quick if it, one of its fixtures or a helper that they call names something in STARTERS, or if it is
marked `slow`. One that uses the `api` fixture is marked `api`.
"""

import inspect
import os
import subprocess
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pytest
import uvicorn

TESTS = Path(__file__).resolve().parents[1]
STARTERS = {"subprocess", "running_gateway", "embedded_redis", "child_process", "Lease", "lease", "running"}


def pytest_configure(config):
    config.addinivalue_line("markers", "quick: starts no server or subprocess. It is set for you")
    config.addinivalue_line("markers", "api: asks the shared gateway over the sample. It is set for you")
    config.addinivalue_line("markers", "slow: keeps a test out of the quick tier")


@pytest.hookimpl(tryfirst=True)  # Before -m reads the marks.
def pytest_collection_modifyitems(items):
    for item in items:
        fixtures = (each.func for overrides in item._fixtureinfo.name2fixturedefs.values() for each in overrides)
        if not item.get_closest_marker("slow") and not any(map(starts_something, (item.function, *fixtures))):
            item.add_marker("quick")
        if "api" in item.fixturenames and "demo" not in item.fixturenames:
            item.add_marker("api")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with guarded(item):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    with guarded(item):
        return (yield)


@contextmanager
def guarded(item):
    """Fails a quick test that starts a server or a subprocess within the block."""
    attempts = []

    def refuse(*_, **__):
        attempts.append(f"{item.name} starts a server or a subprocess: give it @pytest.mark.slow")
        pytest.fail(attempts[0])

    with pytest.MonkeyPatch.context() as patch:
        if item.get_closest_marker("quick"):
            for owner, name in ((subprocess.Popen, "_execute_child"), (os, "fork"), (uvicorn.Server, "run")):
                patch.setattr(owner, name, refuse)
        try:
            yield
        finally:
            if attempts:  # One that came from another thread has failed nothing yet.
                pytest.fail(attempts[0])


@cache
def starts_something(function):
    waiting, seen = [function], set()
    while waiting:
        each = inspect.unwrap(waiting.pop())
        each = getattr(getattr(each, "hypothesis", None), "inner_test", getattr(each, "__func__", each))
        if id(each) in seen:
            continue
        seen.add(id(each))
        if inspect.isclass(each):
            waiting += [member for base in each.__mro__ for member in vars(base).values() if inspect.isfunction(member)]
        elif inspect.isfunction(each) and Path(each.__code__.co_filename).is_relative_to(TESTS):
            names = _names_in(each.__code__)
            if names & STARTERS:
                return True
            used = [each.__globals__[name] for name in names if name in each.__globals__]
            used += [vars(module).get(name) for module in used if inspect.ismodule(module) for name in names]
            waiting += filter(callable, used)
    return False


def _names_in(code):
    return set(code.co_names).union(*(_names_in(inner) for inner in code.co_consts if inspect.iscode(inner)))
