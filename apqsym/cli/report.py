"""`apqsym report`."""

import shlex
from pathlib import Path

import click

from apqsym.cli import checking
from apqsym.files import check_output


@click.command()
@checking.targets_argument
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="The HTML file to write."
)
@checking.check_options
def report(
    targets: tuple[str, ...], output: Path, timeout: float | None, seed: int, fresh: bool
) -> None:
    """Check the paper or your own files, and write the results as one page that opens offline.

    The page is written even if a check fails; the exit status is then 1.
    """
    check_output(output, inputs=[Path(target) for target in targets])

    entries = checking.selected(targets)

    from apqsym.rendering.web.report import report as page

    findings = checking.checked(entries, timeout, seed, fresh)
    limit = [] if timeout is None else ["--timeout", f"{timeout:g}"]
    options = [*limit, "--seed", str(seed), *["--fresh"] * fresh, "-o", output.name]
    checking.deliver(page(findings, shlex.join(["apqsym", "report", *targets, *options])), output)
    checking.exit_if_failed(findings, tell=True)
