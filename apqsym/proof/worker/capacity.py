"""How many workers this machine has room for."""

import math
import os
from contextlib import suppress
from pathlib import Path

MAX_WORKERS = 8
_MEMORY_EACH = 2**29  # bytes; several times what a worker takes as a rule


def capacity() -> int:
    """One worker for each core that this process may use, as far as the memory goes."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [MAX_WORKERS, cores or 1]
    with suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // _MEMORY_EACH)
    # A container sees all of its host, but is held to these.
    with suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        limits.append(math.ceil(quota / period))
    with suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()) // _MEMORY_EACH)
    return max(min(limits), 1)
