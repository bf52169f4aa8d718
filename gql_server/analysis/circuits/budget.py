"""`Budget`, which cuts a search short."""

import time
from collections.abc import Callable


class Budget:
    """The steps and the time that a search may take. `check` raises if its caller has left."""

    def __init__(self, steps: int, deadline: float, check: Callable[[], None] = lambda: None) -> None:
        self._steps, self._deadline, self._check = steps, deadline, check
        self._is_spent = False
        self.spent = 0
        self.is_short = False
        """Whether the search has had to leave anything out."""

    def spend(self, steps: int) -> bool:
        """Whether so many more may be taken."""
        self._check()
        if self._is_spent or self.spent + steps > self._steps or time.monotonic() > self._deadline:
            self._is_spent = self.is_short = True
            return False
        self.spent += steps
        return True
