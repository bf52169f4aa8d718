"""The options of the Java processes that tests start. Commands that tests run inherit them."""

import os
import sys
from unittest.mock import patch

from gql_server.local.downloads import cache_directory

CLASS_ARCHIVE = cache_directory() / "tests" / "neo4j-classes.jsa"  # See class_archive.py.
OPTIONS_VARIABLE = "JAVA_TOOL_OPTIONS"
# Neo4j's classes outgrow the defaults for the sizes, and each step of growth costs a full collection.
COMMON = "-XX:+UseSerialGC -XX:MetaspaceSize=256m -XX:ReservedCodeCacheSize=128m"
SHORT_LIVED = "-XX:TieredStopAtLevel=1"
# The optimising compiler, for the hottest methods alone and with little inlining. Later options win.
LONG_LIVED = (
    "-XX:TieredStopAtLevel=4 -XX:ReservedCodeCacheSize=300m -XX:Tier3DelayOn=1000 -XX:Tier4LoadFeedback=1000 "
    "-XX:Tier4InvocationThreshold=15000 -XX:Tier4MinInvocationThreshold=2000 -XX:Tier4CompileThreshold=40000 "
    "-XX:MaxInlineLevel=6 -XX:FreqInlineSize=120 -XX:InlineSmallCode=1000 -XX:LoopOptsCount=5"
)


def prefer_quick_starts():
    """Few stores run long enough to repay the optimising compiler."""
    huge_pages = " -XX:+UseTransparentHugePages" if sys.platform == "linux" else ""
    archive = f'"-XX:SharedArchiveFile={CLASS_ARCHIVE}"'  # Java does without one that is missing or does not fit.
    os.environ.setdefault(OPTIONS_VARIABLE, f"{SHORT_LIVED} {COMMON}{huge_pages} {archive}")


def optimising():
    """A context in which to start a store that will plan thousands of statements."""
    return with_options(LONG_LIVED)


def with_options(options):
    return patch.dict(os.environ, {OPTIONS_VARIABLE: f"{os.environ.get(OPTIONS_VARIABLE, '')} {options}"})
