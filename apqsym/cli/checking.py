"""What the commands that check entries have in common."""

from __future__ import annotations

import gc
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from apqsym.cli import confirming, console
from apqsym.files import write_file

if TYPE_CHECKING:
    from apqsym.checking import Entry, Finding

CHECK_FAILED = 1


def _finite(
    context: click.Context, parameter: click.Parameter, seconds: float | None
) -> float | None:
    if seconds is not None and not (math.isfinite(seconds) and seconds > 0):
        raise click.BadParameter(f"{seconds:g} is not a positive number of seconds")
    return seconds


targets_argument = click.argument("targets", metavar="[ID or PATH]...", nargs=-1)
expand_option = click.option("--expand", is_flag=True, help="Write named parts out in full.")
_timeout_option = click.option(
    "--timeout",
    type=float,
    callback=_finite,
    metavar="SECONDS",
    help="Time for each statement, after which it is undecided. [default: 10, or the file's own]",
)
_seed_option = click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=0,
    show_default=True,
    help="Seed of the simulated entries.",
)
_fresh_option = click.option(
    "--fresh", is_flag=True, help="Check everything anew, and reuse no result of an earlier run."
)


def check_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add --timeout, --seed and --fresh."""
    return _timeout_option(_seed_option(_fresh_option(command)))


@contextmanager
def loading(workers: int) -> Iterator[None]:
    """Load heavy modules in this block. Workers start meanwhile, on another core."""
    from apqsym.proof.worker.pool import POOL

    with suppress(OSError):  # a check that needs a worker will say so
        POOL.warm(workers)
    # Nearly all that loading makes is there to stay, so looking for garbage in it is time lost.
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def selected(targets: Sequence[str], *, to_check: bool = True) -> list[Entry]:
    """The entries that the arguments mean."""
    with loading(workers=int(to_check)):
        from apqsym.checking import select

        return select(targets)


def checked(
    entries: Sequence[Entry], timeout: float | None, seed: int, fresh: bool, lean: bool = False
) -> list[Finding]:
    """Check the entries, with a progress bar."""
    from apqsym.checking import verify

    # An experiment may print from threads of its own, which only this catches.
    with console.progress("Checking", total=len(entries)) as update, redirect_stdout(sys.stderr):
        findings = verify(
            entries, timeout=timeout, seed=seed, fresh=fresh, on_finding=lambda _: update(advance=1)
        )
    return confirming.confirmed(findings) if lean else findings


def deliver(text: str, output: Path | None) -> None:
    """Write a document to its file, or else to standard output."""
    write_file(output or "-", text)
    if output and str(output) != "-":
        console.note(f"Wrote {output}")


def exit_if_failed(
    findings: Sequence[Finding], *, strict: bool = False, tell: bool = False
) -> None:
    """End with status 1 unless all is well. With `tell`, first say what is not."""
    from apqsym.rendering import account, summary

    failed = summary.failures(findings, strict=strict)
    if tell and (reuse := summary.reuse(findings)):
        console.note(reuse)
    for finding in findings if tell else ():
        subject = f"{account.place(finding)}: {finding.entry.id}"
        if not finding.ok(strict):
            console.warn(f"{subject} is {account.verdict_in_words(finding)}")
        for warning in finding.warnings:
            console.warn(f"{subject}: {warning}")
    if failed:
        raise SystemExit(CHECK_FAILED)
