"""What the commands do when they are given a LaTeX manuscript."""

from __future__ import annotations

import importlib
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from time import sleep, strftime
from typing import TYPE_CHECKING, Any

import click

from apqsym.cli import checking, confirming, console
from apqsym.errors import FileError

if TYPE_CHECKING:
    from apqsym.manuscript.source import Manuscript, Problem
    from apqsym.rendering.links import Review

SOURCE_HAS_ERRORS = 2
_SUFFIXES = (".tex", ".ltx", ".latex")
BETWEEN_LOOKS = 0.1  # seconds


def source_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --preamble and --context."""
    preamble = click.option(
        "--preamble",
        "preambles",
        multiple=True,
        metavar="FILE",
        help="Take a lone chapter's macros from FILE; may be repeated.",
    )
    context = click.option(
        "--context", metavar="FILE", help="Take declarations about a manuscript from FILE."
    )
    return preamble(context(command))


def are_given(targets: Sequence[str], **options: object) -> bool:
    """Whether the targets are manuscripts. If not, none of their `options` may be in use."""
    kinds = {target.lower().endswith(_SUFFIXES) for target in targets}
    if len(kinds) > 1:
        raise click.UsageError("Give manuscripts in one run, and ids or derivations in another.")
    for name, value in options.items():
        if value and kinds != {True}:
            raise click.UsageError(f"--{name} is for a manuscript, whose name ends in .tex.")
    return kinds == {True}


@dataclass
class Request:
    """Some manuscripts, and how to check them."""

    paths: Sequence[str]
    preambles: Sequence[str] = ()
    context: str | None = None
    timeout: float | None = None
    fresh: bool = False
    lean: bool = False
    _memo: dict[Any, Any] = field(default_factory=dict)

    def read(self) -> list[Manuscript]:
        """Read the manuscripts."""
        from apqsym.manuscript.source import read_manuscript

        paths = dict.fromkeys(self.paths)
        return [read_manuscript(path, self.preambles, self.context) for path in paths]

    def prepared(self) -> list[Manuscript]:
        """Read the manuscripts while a worker starts."""
        with checking.loading(workers=1):
            manuscripts = self.read()
            importlib.import_module("apqsym.rendering.links")
        return manuscripts

    def review(self, manuscripts: Sequence[Manuscript]) -> Review:
        """Judge them, with a progress bar."""
        from apqsym.manuscript.judging import judge
        from apqsym.rendering.links import Review, joined

        limit: dict[str, Any] = {} if self.timeout is None else {"timeout": self.timeout}
        reviews = []
        for manuscript in manuscripts:
            with console.progress(f"Checking {Path(manuscript.files[0]).name}") as update:
                judgement = judge(
                    manuscript,
                    progress=lambda done, total: update(completed=done, total=total),
                    memo=self._memo,
                    fresh=self.fresh,
                    **limit,
                )
            reviews.append(Review(manuscript, judgement))
        return confirming.confirmed_review(joined(reviews)) if self.lean else joined(reviews)

    def watch(self, show: Callable[[Review], None]) -> None:
        """Show a review now, and again whenever one of the files changes, until Ctrl-C."""
        files: list[str] = []
        while True:
            # Files are stamped before they are read, so that a save during a check is not missed.
            stamps = _stamps(files or self.paths)
            try:
                manuscripts = self.read() if files else self.prepared()
            except FileError as error:
                if not files:
                    raise
                console.error(str(error))
            else:
                files = [file for manuscript in manuscripts for file in manuscript.files]
                stamps = {file: stamps.get(file, now) for file, now in _stamps(files).items()}
                show(self.review(manuscripts))
                sys.stdout.flush()
                _rehearse()
            console.note(f"Watching for changes since {strftime('%X')}; Ctrl-C stops.")
            while _stamps(stamps) == stamps:
                sleep(BETWEEN_LOOKS)
            sleep(BETWEEN_LOOKS / 2)  # an editor may empty a file before it fills it


@cache
def _rehearse() -> None:
    """A worker's first check is slow. If all results were kept, it would delay the first edit."""
    from apqsym.manuscript.judging import judge
    from apqsym.manuscript.source import manuscript_of

    judge(manuscript_of(r"\[ (a + b)^2 - b^2 = a^2 + 2 a b = a (a + 3 b) \]"), fresh=True)


def _stamps(files: Iterable[str]) -> dict[str, tuple[int, ...]]:
    def stamp(file: str) -> tuple[int, ...]:
        try:
            status = os.stat(file)
        except (OSError, ValueError):
            return ()
        return status.st_mtime_ns, status.st_size, status.st_ino

    return {file: stamp(file) for file in files}


def warn_of(problems: Iterable[Problem]) -> None:
    """Name the errors in a manuscript's source."""
    for problem in problems:
        console.warn(f"{problem.file}:{problem.line}: {problem.message}")


def exit_if_failed(review: Review, *, strict: bool = False) -> None:
    """End with status 1 if a link fails, or else with 2 if some of the source was not read."""
    if review.failures(strict=strict):
        raise SystemExit(checking.CHECK_FAILED)
    if review.problems:
        raise SystemExit(SOURCE_HAS_ERRORS)
