"""Compile a kernel once for each user and machine."""

from __future__ import annotations

import hashlib
import os
import sys
import threading
from contextlib import suppress
from pathlib import Path
from types import ModuleType

import numba
from platformdirs import user_cache_path

from apqsym.errors import FileError
from apqsym.files import write_file

_COMPILING = threading.Lock()


def compiled_module(source: str) -> ModuleType:
    """Run `source` as a module, with Numba's disk cache if there is a safe place for it.

    The text that runs is always `source` itself. Its copy on disk is only there because Numba
    keeps machine code beside a source file.
    """
    digest = hashlib.sha256(f"{numba.__version__}\n{source}".encode()).hexdigest()
    name = f"apqsym_kernel_{digest[:24]}"
    with _COMPILING:
        if name in sys.modules:
            return sys.modules[name]
        path = _stored(name, source)
        if path is not None:
            try:
                return _executed(name, source, path)
            except Exception:  # a damaged cache fails in many ways, and none may stop the caller
                _discard_machine_code(path)
        return _executed(name, source, None)


def _stored(name: str, source: str) -> Path | None:
    """The source's file in a folder that only this user can write to, if that can be had."""
    try:
        folder = Path(os.environ.get("APQSYM_CACHE_DIR") or user_cache_path("apqsym")) / "kernels"
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        status = folder.stat()
        if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o022):
            return None
        path = folder / f"{name}.py"
        if not path.exists():
            write_file(path, source)
    except (OSError, FileError):
        return None
    return path


def _executed(name: str, source: str, path: Path | None) -> ModuleType:
    module = sys.modules[name] = ModuleType(name)  # Numba's cache finds globals by this name
    vars(module)["CACHE"] = path is not None
    try:
        exec(compile(source, str(path or f"<{name}>"), "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    return module


def _discard_machine_code(path: Path) -> None:
    with suppress(OSError):
        for cached in path.parent.glob(f"__pycache__/{path.stem}.*"):
            cached.unlink()
