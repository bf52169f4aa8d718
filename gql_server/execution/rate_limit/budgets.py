"""The rate limit: what each caller may spend, in cost and in the time taken to read its requests."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from gql_server.errors import Code, GatewayError
from gql_server.execution.caller import Caller
from gql_server.execution.rate_limit.token_buckets import LocalBuckets, SharedBuckets
from gql_server.execution.shared_redis import SharedRedis

# Parsing, validating and pricing come before a request has a cost, and an invalid request never gets one.
FREE_READING_SECONDS = 0.01
READING_SECONDS_PER_SECOND = 0.1
READING_BURST_SECONDS = 1.0


@dataclass(frozen=True, slots=True)
class Balance:
    """A caller's budget, just after a charge."""

    caller: Caller
    remaining: int
    in_redis: bool


class BudgetSpent(GatewayError):
    """The RATE_LIMITED error, with the caller's balance and how long to wait."""

    def __init__(self, balance: Balance, price: int) -> None:
        self.exact_seconds = (price - balance.remaining) / balance.caller.cost_per_second
        wait = math.ceil(self.exact_seconds)
        message = f"This request needs {price} points and your budget has {balance.remaining}. Try again in {wait} s."
        super().__init__(Code.RATE_LIMITED, message, requested=price, remaining=balance.remaining, retryAfter=wait)
        self.balance, self.wait_seconds = balance, wait


class Budgets:
    """The rate limiter: a token bucket for each caller, in Redis, or in this process while Redis is unreachable."""

    def __init__(self, redis: SharedRedis) -> None:
        self._redis = redis
        self._shared = SharedBuckets(redis)
        self._local = LocalBuckets()
        self._reading = LocalBuckets()

    async def charge(self, caller: Caller, price: int) -> Balance | None:
        """Take the price or raise RATE_LIMITED. None for a caller without a rate limit.

        A price above the caller's burst takes a full bucket, as it could otherwise never be paid.
        """
        if not caller.cost_per_second:
            return None
        price = min(price, caller.cost_burst)
        terms = (caller.id, price, caller.cost_per_second, caller.cost_burst)
        shared = await self._shared.take(*terms)
        taken, remaining = shared or self._local.take(*terms)
        balance = Balance(caller, remaining, in_redis=shared is not None)
        if not taken:
            raise BudgetSpent(balance, price)
        return balance

    async def buy(self, caller: Caller, price: int, key: str) -> tuple[bytes, Balance | None] | None:
        """A value in Redis, charged for only if it is there. That takes one round trip, and not two."""
        if not caller.cost_per_second or self._redis.read_only:
            stored = await self._redis.read(key)
            return None if stored is None else (stored, await self.charge(caller, price))
        if (bought := await self._shared.buy(caller.id, price, caller.cost_per_second, caller.cost_burst, key)) is None:
            return None
        value, balance = bought[0], Balance(caller, bought[1], in_redis=True)
        if value is None:
            raise BudgetSpent(balance, price)
        return value, balance

    def refund(self, balance: Balance | None, amount: int) -> Balance | None:
        """Give back part of a charge, without waiting for Redis."""
        return self.settle(balance, min(-amount, 0))

    def settle(self, balance: Balance | None, amount: int) -> Balance | None:
        """Take what is still owed for work that is done, even into debt. A negative amount is given back."""
        if balance is None or amount == 0:
            return balance
        caller = balance.caller
        amount = min(amount, caller.cost_burst)
        terms = (caller.id, amount, caller.cost_per_second, caller.cost_burst, True)
        if balance.in_redis:
            self._redis.later(self._shared.take(*terms))
        else:
            self._local.take(*terms)
        return replace(balance, remaining=min(caller.cost_burst, balance.remaining - amount))

    @contextmanager
    def reading(self, caller: Caller) -> Iterator[None]:
        """Meter a block that holds the event loop, and refuse it to a caller who has held the loop too long."""
        if not caller.cost_per_second:
            yield
            return
        level = self._reading.level(caller.id, READING_SECONDS_PER_SECOND, READING_BURST_SECONDS)
        if level < 0:
            wait = math.ceil(-level / READING_SECONDS_PER_SECOND)
            message = f"Your requests take too long to read. Send smaller ones, and try again in {wait} s."
            raise GatewayError(Code.RATE_LIMITED, message, retryAfter=wait)
        started = time.thread_time()
        try:
            yield
        finally:
            # Only the excess counts, or a crowd whose documents each take a little longer would spend it all at once.
            if (excess := time.thread_time() - started - FREE_READING_SECONDS) > 0:
                self._reading.set_level(caller.id, level - excess)
