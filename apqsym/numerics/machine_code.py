"""Compile a program with llvmlite, the compiler inside Numba, and run it on threads."""

from __future__ import annotations

import ctypes
import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from time import perf_counter
from typing import Any

import numpy as np
from llvmlite import binding as llvm

from apqsym.errors import UnsupportedError
from apqsym.program.functions.vectorised import RULES
from apqsym.program.language import Function, Kind, Tracer, kind_of, varies
from apqsym.program.language.pruning import all_steps
from apqsym.program.targets.llvm import Llvm
from apqsym.program.targets.llvm_blocks import LlvmBlocks

# Points in a vector, and vectors in a block, whose rows then fit in the first-level cache.
LANES, VECTORS = 8, 16
BLOCK = LANES * VECTORS
# A longer program would take more than a few seconds to compile.
MAX_STEPS = 3000
# A call of the machine code lasts about this many seconds, so that Ctrl-C is seen soon.
_CALL_SECONDS = 2e-3
_FIRST_BATCH, _MAX_BATCH = 1024, 2**15
_COMPILING = threading.Lock()


def tracer() -> Tracer:
    return Tracer(RULES)


def compiled(function: Function) -> MachineCode | None:
    """None if the program is too long, or needs a function that only NumPy has."""
    if sum(1 for _ in all_steps(function.body)) > MAX_STEPS:
        return None
    try:
        return MachineCode(function)
    except UnsupportedError:
        return None


class MachineCode:
    """A function of arrays; or, if none of its parameters varies, `at_a_point`."""

    def __init__(self, function: Function) -> None:
        kinds = [x.kind for x in function.body.parameters]
        is_batch = varies(*function.body.parameters)
        self._type = complex if kind_of(function.body.results[0]) is Kind.COMPLEX else float
        self._engine = _engine(
            (LlvmBlocks(LANES, VECTORS) if is_batch else Llvm()).module(function)
        )
        self._seconds_a_point = 0.0
        address, pointer = self._engine.get_function_address("run"), ctypes.c_void_p
        if is_batch:
            self._run = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, pointer, pointer)(address)
        else:
            self.at_a_point = _point_function(address, kinds, self._type, self._engine)

    def __call__(self, *arguments: Any) -> Any:
        result = np.empty(max(map(np.size, arguments)), self._type)
        self._has_nan(result, arguments)
        return result

    def fill(self, result: Any, arguments: Callable[[slice], Sequence[Any]]) -> list[slice]:
        """Write the value at each point, and return the batches that have a NaN."""
        failed = []

        def work_on(points: slice) -> None:
            if self._has_nan(result[points], arguments(points)):
                failed.append(points)

        first = 0
        if not self._seconds_a_point and result.size:
            work_on(slice(0, first := _FIRST_BATCH))
        seconds = self._seconds_a_point * (result.size - first)
        # Under a tenth of a call's time, waking another thread costs more than it saves.
        threads = min(_thread_count(), 1 + int(10 * seconds / _CALL_SECONDS))
        pieces = threads * (1 + int(seconds / _CALL_SECONDS / threads))
        size = min(_MAX_BATCH, BLOCK * (1 + max(0, result.size - first) // pieces // BLOCK))
        batches = (slice(start, start + size) for start in range(first, result.size, size))
        shared = iter(list(batches))  # so that each batch is taken once

        def work() -> None:
            for points in shared:
                work_on(points)

        helpers = [_pool(os.getpid()).submit(work) for _ in range(threads - 1)]
        try:
            work()
        finally:
            deque(shared, maxlen=0)  # after a failure or Ctrl-C, leave the helpers nothing to do
        for helper in helpers:
            if not helper.cancel():
                helper.result()
        return failed

    def _has_nan(self, result: Any, arguments: Sequence[Any]) -> bool:
        count = max(result.size, BLOCK)
        arrays = [
            np.resize(x, count) if 0 < np.ndim(x) and x.size < count else np.ascontiguousarray(x)
            for x in arguments
        ]
        values = (
            result
            if (result.size, result.dtype) == (count, self._type)
            else np.empty(count, self._type)
        )
        addresses = (ctypes.c_void_p * len(arrays))(*(x.ctypes.data for x in arrays))
        start = perf_counter()
        has_nan = self._run(count, values.ctypes.data, addresses)
        if count >= _FIRST_BATCH:
            self._seconds_a_point = (perf_counter() - start) / count
        if values is not result:
            result[:] = values[: result.size]
        return bool(has_nan)


def _point_function(address: int, kinds: Sequence[Kind], result: type, engine: Any) -> Any:
    """The call is written out, since a loop over the arguments would take longer than the work."""
    names = [f"x{n}" for n in range(len(kinds))]
    parts = [
        part
        for x, kind in zip(names, kinds, strict=True)
        for part in ([x] if kind is Kind.REAL else [f"{x}.real", f"{x}.imag"])
    ]
    run = ctypes.PYFUNCTYPE(None, ctypes.c_void_p, *[ctypes.c_double] * len(parts))(address)
    value = "complex(out[0], out[1])" if result is complex else "out[0]"
    scope = {"run": run, "Pair": ctypes.c_double * 2, "engine": engine}
    exec(
        f"def at({', '.join(names)}): run(out := Pair(), {', '.join(parts)}); return {value}", scope
    )
    return scope["at"]


@lru_cache(maxsize=64)
def _engine(assembly: str) -> Any:
    """The machine code, which lives for as long as this object does."""
    with _COMPILING:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
            llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), opt=2, jit=True
        )
        module = llvm.parse_assembly(assembly)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        options = llvm.create_pipeline_tuning_options(speed_level=2)
        options.loop_unrolling = options.loop_vectorization = False
        passes = llvm.create_pass_builder(machine, options)
        passes.getModulePassManager().run(module, passes)
        engine = llvm.create_mcjit_compiler(module, machine)
        engine.finalize_object()
    return engine


def _thread_count() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    wish = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, int(wish) if wish.isdecimal() else cores or 1)


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """A pool for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="apqsym")
