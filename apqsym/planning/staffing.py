"""The fewest servers with which some rates meet every target.

One more server makes a wait rarer, and a positive wait shorter. So the numbers that are enough
are all those from some number on, and bisection finds it.
"""

import math
import os
from bisect import bisect_left
from collections.abc import Callable
from typing import Any

import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.model.limits import MAX_SERVERS
from apqsym.model.modelfile import located, read_model
from apqsym.model.queue import Queue
from apqsym.planning.plot import StrPath


def load_staffed(path: StrPath) -> Queue:
    """The queue of a model file, with enough servers to be stable even if the file has too few."""
    arguments: dict[str, Any] = read_model(path)
    with located(os.fspath(path)):
        # So slight a load is always stable, and all else is checked.
        rates = arguments["arrival_rates"]
        arguments["arrival_rates"] = [rate / 10**400 for rate in rates]
        slight = Queue(**arguments)
        stable = math.floor(slight.utilisation * slight.servers * 10**400) + 1
        return _staffed(slight, max(stable, slight.servers), arrival_rates=rates)


def fewest_servers(queue: Queue, is_enough: Callable[[Queue], bool]) -> tuple[Queue, Queue | None]:
    """The queue with the fewest servers that are enough, or with the most that there may be.

    With it comes the queue with one server fewer, if that is stable.
    """
    least = math.floor(queue.utilisation * queue.servers) + 1

    def serves(count: int) -> bool:
        try:
            return is_enough(_staffed(queue, count))
        except UnsupportedError as error:
            if count == 1 or len(set(queue.speeds or ())) > 1:
                raise
            raise UnsupportedError(f"one server is not enough, and {error}") from None

    low, high = least, least
    while high < MAX_SERVERS and not serves(high):
        low, high = high + 1, min(2 * high - least + 1, MAX_SERVERS)
    count = low + bisect_left(range(low, high), True, key=serves)
    return _staffed(queue, count), _staffed(queue, count - 1) if count > least else None


def _staffed(queue: Queue, count: int, **changes: Any) -> Queue:
    if len(speeds := set(queue.speeds or [sp.S.One])) > 1:
        raise UnsupportedError(
            "the servers differ in speed, so it is not clear which to add or to take away; tune"
            " each list of speeds that you have in mind"
        )
    if count > MAX_SERVERS:
        raise UnsupportedError(f"the load needs more than the limit of {MAX_SERVERS} servers")
    return queue.replace(speeds=[*speeds] * count, **changes)
