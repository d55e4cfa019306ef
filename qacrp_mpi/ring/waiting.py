"""Waiting for MPI without holding a core."""

import math
import os
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

SMALL_ARRAY = 1 << 16  # bytes; MPI sends so much without the receiver's help
_SLOW_NETWORK = 2e7  # bytes a second
_yield_the_core = getattr(os, "sched_yield", lambda: time.sleep(0))


def wait(requests: Sequence[Any], nbytes: int = 0, patience: float = math.inf) -> None:
    """MPI's own waits spin, and would take the core from the rank that is waited for.

    A large message, though, moves only while both ends ask for it. Give its size where the ranks have just
    met, so that the wait is for the bytes and not for a rank.
    """
    began = time.monotonic()
    eager_until = began + nbytes / _SLOW_NETWORK if nbytes > SMALL_ARRAY else began
    for request in requests:
        while not request.Test():
            if (now := time.monotonic()) < eager_until:
                _yield_the_core()
            elif now - began > patience:
                raise TimeoutError("the other ranks do not answer")
            else:
                time.sleep(min(0.005, (now - began) / 8))


def anyone(comm: Any, condition: bool, patience: float = math.inf) -> bool:
    """Whether the condition holds on any rank of the communicator."""
    mine, count = np.array([condition], np.int32), np.zeros(1, np.int32)
    wait([comm.Iallreduce(mine, count)], patience=patience)
    return bool(count[0])
