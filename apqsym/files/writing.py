"""Writing a file so that a failure leaves the old one whole."""

import os
import secrets
import stat
import sys
from collections.abc import Iterable
from pathlib import Path

from apqsym.errors import FileError

StrPath = str | os.PathLike[str]

_STANDARD_OUTPUT = {"-", "/dev/stdout", "/dev/fd/1"}


def write_file(path: StrPath, content: str | bytes) -> None:
    """Replace the file at `path` in one step. Text is written as UTF-8.

    An existing file keeps its permissions, and a symbolic link keeps pointing at it. `-` is
    standard output; devices and pipes are written in place. Every failure is a `FileError`.
    """
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    check_output(path)
    try:
        if os.fspath(path) in _STANDARD_OUTPUT:
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
        elif _is_stream(Path(path)):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise FileError(f"{path}: cannot be written: {error.strerror}") from None


def check_output(path: StrPath | None, inputs: Iterable[StrPath | None] = ()) -> None:
    """Raise `FileError` if `path` cannot be written, or is one of the `inputs`.

    Call it before long work, so that the user learns of a bad path at once. `None` stands for
    an option that was not given.
    """
    if path is None or os.fspath(path) in _STANDARD_OUTPUT:
        return
    try:
        problem = _obstacle(path, inputs)
    except OSError as error:
        problem = f"cannot be written: {error.strerror}"
    if problem:
        raise FileError(f"{path}: {problem}")


def _obstacle(path: StrPath, inputs: Iterable[StrPath | None]) -> str | None:
    if _is_stream(Path(path)):
        return None
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        return "this is a folder; give a file name"
    if not target.parent.is_dir():
        return f"the folder {Path(path).parent} does not exist"
    if not os.access(target.parent, os.W_OK):
        return f"the folder {Path(path).parent} is read-only"
    if not target.exists():
        return None
    if any(source and os.path.exists(source) and target.samefile(source) for source in inputs):
        return "this file is an input, and would be overwritten; choose another name"
    return None if os.access(target, os.W_OK) else "the file is read-only"


def _is_stream(path: Path) -> bool:
    return path.exists() and not path.is_file() and not path.is_dir()


def _replace(target: Path, data: bytes) -> None:
    # The draft lies beside the target, since a rename is atomic only within one file system.
    draft = target.with_name(f".apqsym-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
