"""What every command prints with: results on standard output, all else on standard error."""

import codecs
import io
import json
import math
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click
from rich.console import Console, ConsoleOptions, RenderableType
from rich.segment import Segment
from rich.text import Text

from apqsym.errors import UnsupportedError
from apqsym.files import printable

# A pipe has no width; this one leaves tables room without making lines endless.
PIPE_WIDTH = 120

json_option = click.option("--json", "as_json", is_flag=True, help="Print the results as JSON.")


class _PlainTextConsole(Console):
    """A console on which text stays text: never markup, emoji codes or control sequences."""

    def __init__(self, *, stderr: bool) -> None:
        super().__init__(stderr=stderr, markup=False, emoji=False, highlight=False)
        if not self.is_terminal:
            self.width = max(self.width, PIPE_WIDTH)

    def render_str(self, text: str, **options: Any) -> Text:
        options.update(markup=False, emoji=False)
        return super().render_str(printable(text, self.encoding), **options)

    def render(
        self, renderable: RenderableType, options: ConsoleOptions | None = None
    ) -> Iterable[Segment]:
        if isinstance(renderable, Text):
            renderable = self._printable_text(renderable)
        return super().render(renderable, options)

    def _printable_text(self, text: Text) -> Text:
        if printable(text.plain, self.encoding) == text.plain:
            return text
        cleaned = text.blank_copy()
        for segment in text.render(self, end=""):
            cleaned.append(printable(segment.text, self.encoding), segment.style)
        return cleaned

    def on_broken_pipe(self) -> None:
        # Rich would exit with status 1, which here means that a check failed.
        raise BrokenPipeError


def stdout() -> Console:
    """The console for results."""
    return _PlainTextConsole(stderr=False)


def stderr() -> Console:
    """The console for progress and messages."""
    return _PlainTextConsole(stderr=True)


def print_json(data: object) -> None:
    """Print strict JSON in ASCII. Infinities and NaN, which JSON lacks, become null."""
    click.echo(json.dumps(_finite(data), indent=2, allow_nan=False))


def _finite(data: object) -> object:
    if isinstance(data, Mapping):
        return {key: _finite(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [_finite(value) for value in data]
    if isinstance(data, float) and not math.isfinite(data):
        return None
    return data


def note(message: str) -> None:
    """Tell the user something that is not a result, such as the name of a file written."""
    stderr().print(message, soft_wrap=True)


def warn(message: str) -> None:
    """Print a warning."""
    stderr().print(Text.assemble(("warning: ", "bold yellow"), message), soft_wrap=True)


def error(message: str) -> None:
    """Print the reason why a command gives up."""
    stderr().print(Text.assemble(("error: ", "bold red"), message), soft_wrap=True)


@contextmanager
def about(model: Path) -> Iterator[None]:
    """Name the model file in any error, and in the command that the error suggests."""
    from apqsym.model.modelfile import located

    try:
        with located(model):
            yield
    except UnsupportedError as error:
        command = f"`apqsym simulate {shlex.quote(str(model))}`"
        error.args = (str(error).replace("`apqsym simulate` (or aq.simulate)", command),)
        raise


@contextmanager
def progress(description: str, total: float | None = None) -> Iterator[Callable[..., None]]:
    """Show a bar while the block runs, if standard error is a terminal.

    Yields `update(advance=, completed=, total=, description=)`, each argument optional.
    """
    # Imported here because it doubles the time that Rich takes to load.
    from rich.progress import (
        BarColumn,
        Progress,
        TaskProgressColumn,
        TextColumn,
        TimeElapsedColumn,
    )

    console = stderr()
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_interactive,
    ) as bar:
        task = bar.add_task(description, total=total)
        yield lambda **changes: bar.update(task, **changes)


def tolerate_any_encoding() -> None:
    """Make the standard streams spell out what their encoding lacks, rather than fail."""
    codecs.register_error("apqsym.spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="apqsym.spell")


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return printable(error.object[error.start : error.end], "ascii"), error.end
