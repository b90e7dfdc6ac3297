"""The `apqsym` command: its subcommands, and how each way of ending becomes an exit status."""

import contextlib
import difflib
import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from typing import Any

import click

from apqsym import __version__
from apqsym.cli import console
from apqsym.errors import ApqsymError

# Each name is a module of this package that defines a click command of the same name.
COMMANDS: tuple[str, ...] = (
    "verify",
    "show",
    "latex",
    "report",
    "lean",
    "analyze",
    "tune",
    "simulate",
    "export",
)

BAD_INPUT = 2
# A shell reports a program that a signal ended as 128 plus the signal's number.
INTERRUPTED = 130
BROKEN_PIPE = 141


class _Commands(click.Group):
    """Loads a subcommand when it is asked for, and reports its errors in one line."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            nearest = difflib.get_close_matches(cmd_name.lower(), COMMANDS, n=1)
            if nearest and not ctx.resilient_parsing:
                ctx.fail(f"No such command {cmd_name!r}. Did you mean {nearest[0]!r}?")
            return None
        module = importlib.import_module(f"apqsym.cli.{cmd_name}")
        command: click.Command = getattr(module, cmd_name)
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List each command with its whole first sentence, which click would cut short."""
        commands = {name: self.get_command(ctx, name) for name in COMMANDS}
        with formatter.section("Commands"):
            formatter.write_dl(
                [(name, found.get_short_help_str(200)) for name, found in commands.items() if found]
            )

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_statuses():
            return super().parse_args(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        with _exit_statuses(), warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: console.warn(str(message))
            return super().invoke(ctx)


@contextlib.contextmanager
def _exit_statuses() -> Iterator[None]:
    try:
        try:
            yield
        finally:
            sys.stdout.flush()  # so that a closed pipe shows here, and not as Python exits
    except ApqsymError as error:
        console.error(str(error))
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        console.note("Interrupted.")
        sys.exit(INTERRUPTED)
    except BrokenPipeError:
        _discard_output()
        sys.exit(BROKEN_PIPE)
    except OSError as error:  # a full disk, say
        console.error(str(error))
        _discard_output()
        sys.exit(BAD_INPUT)


def _discard_output() -> None:
    """Keep Python's last flush from complaining about output that has nowhere to go."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, message="apqsym %(version)s")
def cli() -> None:
    """The accumulating priority queue: check its formulas, typeset them and compute with them.

    Exit status: 0 all is well; 1 a check failed or no rates meet the targets; 2 bad input.
    """


def main() -> None:
    """Run the command line."""
    if sys.stdout is None:  # the caller closed it, and wants only the exit status
        sys.stdout = open(os.devnull, "w")  # noqa: SIM115 - it stays open until exit
    console.tolerate_any_encoding()
    cli(prog_name="apqsym")
