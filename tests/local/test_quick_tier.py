"""`scripts/test --quick` starts no server and no subprocess."""

import json
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import pytest

from tests.support import processes
from tests.support.gateway import codes, running_gateway
from tests.support.tiers import guarded, starts_something

QUICK_TEST = SimpleNamespace(name="test_quick", get_closest_marker=lambda name: name == "quick")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (lambda: codes(json.loads("{}")), False),
        (lambda: running_gateway([]), True),
        (lambda: [processes.run_command(word) for word in ("schema", "check")], True),
        (lambda: processes.Serving(), True),
    ],
)
def test_a_start_is_found_through_helpers_classes_and_modules(body, expected):
    assert starts_something(body) is expected


def test_a_quick_test_fails_for_a_subprocess_even_if_it_swallows_the_refusal(tmp_path):
    with pytest.raises(pytest.fail.Exception, match="test_quick starts"), guarded(QUICK_TEST), suppress(BaseException):
        subprocess.run([sys.executable, "-c", "open('ran', 'w')"], cwd=tmp_path)
    assert list(tmp_path.iterdir()) == []
