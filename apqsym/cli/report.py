"""`apqsym report`."""

import shlex
from pathlib import Path

import click

from apqsym.cli import checking, confirming, console, manuscripts
from apqsym.files import check_output


@click.command()
@checking.targets_argument
@click.option(
    "-o", "--output", type=click.Path(path_type=Path), required=True, help="The HTML file to write."
)
@manuscripts.source_options
@checking.check_options
@confirming.option
def report(
    targets: tuple[str, ...],
    output: Path,
    preambles: tuple[str, ...],
    context: str | None,
    timeout: float | None,
    seed: int,
    fresh: bool,
    lean: bool,
) -> None:
    """Check a manuscript, the paper or your derivations, and write one page that opens offline.

    The page is written even if a check fails; the exit status is then 1.
    """
    check_output(output, inputs=[Path(target) for target in targets])
    limit = [] if timeout is None else ["--timeout", f"{timeout:g}"]
    if manuscripts.are_given(targets, preamble=preambles, context=context):
        sources = [word for file in preambles for word in ("--preamble", file)]
        sources += ["--context", context] if context else []
        options = [*sources, *limit, *["--fresh"] * fresh, *["--lean"] * lean, "-o", output.name]
        request = manuscripts.Request(targets, preambles, context, timeout, fresh, lean)
        _report_manuscripts(request, shlex.join(["apqsym", "report", *targets, *options]), output)
        return

    entries = checking.selected(targets)

    from apqsym.rendering.web.report import report as page

    findings = checking.checked(entries, timeout, seed, fresh, lean)
    options = [
        *limit,
        "--seed",
        str(seed),
        *["--fresh"] * fresh,
        *["--lean"] * lean,
        "-o",
        output.name,
    ]
    checking.deliver(page(findings, shlex.join(["apqsym", "report", *targets, *options])), output)
    checking.exit_if_failed(findings, tell=True)


def _report_manuscripts(request: manuscripts.Request, command: str, output: Path) -> None:
    read = request.prepared()
    check_output(output, inputs=[file for manuscript in read for file in manuscript.files])

    from apqsym.rendering.web.review import review_page

    review = request.review(read)
    checking.deliver(review_page(review, command), output)
    manuscripts.warn_of(review.problems)
    console.note(review.conclusion(strict=True))
    manuscripts.exit_if_failed(review)
