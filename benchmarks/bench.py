"""What every section is given: the data, and the means to start a gateway over it."""

import asyncio
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import httpx
import orjson
import psutil
from neo4j import Session

from benchmarks.client import Client
from benchmarks.contenders import Contender, over_bolt, over_http
from benchmarks.data import WHOLE
from benchmarks.operations import read_cypher, read_graphql
from benchmarks.processes import peak_megabytes, serving
from benchmarks.subjects import Subjects
from gql_server.settings import ServerSettings

T = TypeVar("T")

OPERATIONS = read_graphql("gateway.graphql")
STATEMENTS = read_cypher("floor.cypher", WHOLE)
BUILD_SECONDS = 300
# The rate limit still does its work for each request, but never refuses one.
AMPLE_BUDGET = {"cost_per_second": 10**9, "cost_burst": 10**9}


@dataclass(frozen=True)
class Gateway:
    url: str
    process: psutil.Process
    client: Client

    def asking(self, operation: str) -> Contender:
        return over_http(self.client, OPERATIONS[operation])

    async def matrices_ready(self) -> None:
        """Waits until no connection matrix is being built."""
        async with httpx.AsyncClient(trust_env=False) as http, asyncio.timeout(BUILD_SECONDS):
            while 'matrix_layers{state="pending"} 0' not in (await http.get(f"{self.url}/metrics")).text:
                await asyncio.sleep(0.5)


@dataclass(frozen=True)
class Bench:
    data_dir: Path
    server: ServerSettings
    session: Session
    subjects: Subjects
    """None in the run on a whole nervous system, which draws its own."""
    quick: bool
    peaks: list[float] = field(default_factory=list)
    """The peak megabytes of each gateway that has ended."""

    def choose(self, full: T, quick: T) -> T:
        return quick if self.quick else full

    def floor(self, statement: str, timeout_seconds: float | None = None) -> Contender:
        return over_bolt(self.session, STATEMENTS[statement], timeout_seconds)

    @contextmanager
    def gateway(self, *, cache: bool = False, ample_budget: bool = True, **more: Any) -> Iterator[Gateway]:
        """A new `connectome-gql serve` with one worker and the embedded Redis. Other settings are the defaults."""
        settings = {"cache": cache, **(AMPLE_BUDGET if ample_budget else {}), **more}
        environment = {
            f"CONNECTOME_GQL_{name.upper()}": str(value) if isinstance(value, Path) else orjson.dumps(value).decode()
            for name, value in settings.items()
        }
        command = [sys.executable, "-m", "gql_server", "serve", "--port", "0", "--data-dir", str(self.data_dir)]
        with (
            serving(command, environment, self.data_dir / "gateway.log") as (url, process),
            closing(Client(url)) as client,
        ):
            yield Gateway(url, process, client)
            self.peaks.append(peak_megabytes(process))
