"""`apqsym latex`."""

from pathlib import Path

import click

from apqsym.cli import checking, confirming, console
from apqsym.files import check_output


@click.command()
@checking.targets_argument
@click.option("--model", type=click.Path(path_type=Path), help="Typeset this queue's waits.")
@click.option("--standalone", is_flag=True, help="A whole document, with verdicts and errata.")
@checking.expand_option
@click.option(
    "--width",
    type=click.IntRange(15, 200),
    metavar="EM",
    help="Break lines at this width; 20 suits two columns.  [default: 30, or 41 on a sheet]",
)
@click.option("--no-check", is_flag=True, help="Skip the checks, and mark each formula so.")
@checking.check_options
@confirming.option
@click.option("-o", "--output", type=click.Path(path_type=Path), help="Write to this file.")
def latex(
    targets: tuple[str, ...],
    model: Path | None,
    standalone: bool,
    expand: bool,
    width: int | None,
    no_check: bool,
    timeout: float | None,
    seed: int,
    fresh: bool,
    lean: bool,
    output: Path | None,
) -> None:
    """Formulas as LaTeX: the paper's, those in your own files, or a given queue's.

    Input the file in a manuscript's preamble, and place a formula with \\apqformula{ID}.
    Formulas are checked first. One that fails is marked in print, and the exit status is 1.
    """
    if model and targets:
        raise click.UsageError("give either --model or entries, not both")
    if lean and (model or no_check):
        raise click.UsageError("--lean needs entries that are checked")
    check_output(output, inputs=[model] if model else [Path(target) for target in targets])

    entries = [] if model else checking.selected(targets, to_check=not no_check)

    from apqsym.model.queue import Queue
    from apqsym.rendering import manuscript, queues, sheet

    findings = []
    if model:
        queue = Queue.load(model)
        with console.about(model):
            blocks, lead = queues.queue_blocks(queue, expand=expand), queues.queue_lead(queue)
        if standalone:
            tex = sheet.block_sheet(f"The waits of {model.name}", lead, blocks, width)
        else:
            tex = manuscript.fragment(blocks, width, lead)
    else:
        findings = [] if no_check else checking.checked(entries, timeout, seed, fresh, lean)
        if standalone:
            tex = sheet.entry_sheet(entries, findings, expand=expand, width=width)
        else:
            tex = manuscript.fragment(
                manuscript.entry_blocks(entries, findings, expand=expand), width
            )
    checking.deliver(tex, output)
    checking.exit_if_failed(findings, tell=True)
