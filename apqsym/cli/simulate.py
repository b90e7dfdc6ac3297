"""``apqsym simulate``: simulated waits beside the exact ones."""

from __future__ import annotations

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from apqsym.cli import console

if TYPE_CHECKING:
    from apqsym.simulation.streams import Method


def _count(_context: click.Context, _option: click.Parameter, text: str) -> float:
    """People write a million as 1000000, 1_000_000, 1,000,000 or 1e6."""
    groups = text.split(",")
    try:
        number = float("".join(groups) if all(len(g) == 3 for g in groups[1:]) else text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number") from None
    return int(number) if number.is_integer() and abs(number) < 1e15 else number


@click.command()
@click.argument("model", type=click.Path(path_type=Path))
@click.option(
    "--customers",
    default="1e6",
    callback=_count,
    metavar="N",
    show_default=True,
    help="How many customers to serve, over all classes.",
)
@click.option("--seed", type=int, help="Repeat an earlier run. By default each run is new.")
@click.option(
    "--method",
    type=click.Choice(["queue", "maximum-priority"], case_sensitive=False),
    default="queue",
    show_default=True,
    help="The queue itself, or the procedure of the paper's section 10.",
)
@click.option("--sojourn", is_flag=True, help="Measure the time from arrival to departure too.")
@console.json_option
def simulate(
    model: Path, customers: int, seed: int | None, method: Method, sojourn: bool, as_json: bool
) -> None:
    """Simulate a model, beside its exact values.

    Prints each class's mean wait, quantiles and compliance, with 95 % confidence intervals.
    Ctrl-C ends the run early and prints what it has so far.
    """
    from apqsym.model.queue import Queue
    from apqsym.planning.comparison import beside_exact
    from apqsym.rendering.simulation import simulation_report
    from apqsym.simulation import run

    queue = Queue.load(model)
    with _ctrl_c() as pressed, console.progress("Simulating", total=customers) as update:

        def progress(served: int) -> bool:
            update(completed=served)
            return pressed.is_set()

        result = run.simulate(
            queue, customers, seed=seed, method=method, progress=progress, sojourn=sojourn
        )
    with console.progress("Computing the exact values"):
        comparison = beside_exact(result)
    if as_json:
        console.print_json(comparison.to_json() | {"interrupted": pressed.is_set()})
    else:
        console.stdout().print(simulation_report(comparison))
    if pressed.is_set():
        raise KeyboardInterrupt


@contextmanager
def _ctrl_c() -> Iterator[threading.Event]:
    """Note the first Ctrl-C, so that the run can stop between blocks. A second one interrupts."""
    pressed = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield pressed
        return

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    previous = signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)
