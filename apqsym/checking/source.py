"""Find the author's own line, so that no message points into apqsym."""

import ast
import inspect
import linecache
import sysconfig
import traceback
from dataclasses import dataclass
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# Inside the wheel the paper lies in the package; in a checkout, beside it.
PAPER = next(p for p in (PACKAGE / "derivations", PACKAGE.parent / "derivations") if p.is_dir())

_LIBRARIES = [Path(sysconfig.get_path(name)).resolve() for name in ("stdlib", "purelib")]


@dataclass(frozen=True)
class Call:
    """Where the author called us."""

    path: str
    line: int
    module: str  # the file whose top level was running, which differs if a helper made the call

    @classmethod
    def current(cls) -> "Call":
        frames = [frame for frame, _ in traceback.walk_stack(inspect.currentframe())]
        caller = next(frame for frame in frames if not _is_ours(frame.f_code.co_filename))
        module = next((f for f in frames if f.f_code.co_name == "<module>"), caller)
        return cls(caller.f_code.co_filename, caller.f_lineno, module.f_code.co_filename)

    def argument_lines(self, count: int) -> list[int | None]:
        """The lines on which the call's last `count` positional arguments begin."""
        try:
            tree = ast.parse("".join(linecache.getlines(self.path)))
        except (SyntaxError, ValueError):
            return [None] * count
        for node in ast.walk(tree):
            if isinstance(node, ast.Call) and node.lineno == self.line and len(node.args) > count:
                return [argument.lineno for argument in node.args[-count:]]
        return [None] * count


def shown_path(path: str | Path) -> str:
    """A path as the user would type it."""
    path = Path(path)
    base = PAPER.parent if path.is_relative_to(PAPER) else Path.cwd()
    return path.relative_to(base).as_posix() if path.is_relative_to(base) else str(path)


def blame(error: BaseException, fallback: str) -> str:
    """A message for an error in a derivation file, led by the author's file and line."""
    if isinstance(error, SyntaxError) and error.filename and Path(error.filename).is_file():
        return f"{shown_path(error.filename)}:{error.lineno}: {type(error).__name__}: {error.msg}"
    frames = [f for f in traceback.extract_tb(error.__traceback__) if _is_authors(f.filename)]
    place = f"{shown_path(frames[-1].filename)}:{frames[-1].lineno}" if frames else fallback
    source = f"\n    {frames[-1].line}" if frames and frames[-1].line else ""
    return f"{place}: {type(error).__name__}: {error}{source}"


@cache
def _is_ours(filename: str) -> bool:
    path = Path(filename).resolve()
    return path.is_relative_to(PACKAGE) and not path.is_relative_to(PAPER)


def _is_authors(filename: str) -> bool:
    path = Path(filename).resolve()
    in_library = "site-packages" in path.parts or any(map(path.is_relative_to, _LIBRARIES))
    return path.is_relative_to(PAPER) or (path.is_file() and not (in_library or _is_ours(filename)))
