"""`apqsym lean`."""

from collections.abc import Sequence
from pathlib import Path

import click

from apqsym.cli import checking, confirming, console, manuscripts
from apqsym.cli.confirming import Judged
from apqsym.files import check_output


@click.command()
@checking.targets_argument
@click.option("-o", "--output", type=click.Path(path_type=Path), help="The Lean file to write.")
@manuscripts.source_options
@checking.check_options
@console.json_option
def lean(
    targets: tuple[str, ...],
    output: Path | None,
    preambles: tuple[str, ...],
    context: str | None,
    timeout: float | None,
    seed: int,
    fresh: bool,
    as_json: bool,
) -> None:
    """Write what is proved as one file of theorems, which `lean FILE` checks on its own.

    Writing it needs no Lean. A proved entry that is left out says why.
    """
    if as_json and str(output) == "-":
        raise click.UsageError("the file and the JSON cannot both go to standard output")
    check_output(output, inputs=[Path(target) for target in targets])
    if manuscripts.are_given(targets, preamble=preambles, context=context):
        request = manuscripts.Request(targets, preambles, context, timeout, fresh)
        read = request.prepared()
        check_output(output, inputs=[file for manuscript in read for file in manuscript.files])
        review = request.review(read)
        _write(review.links, output, as_json)
        manuscripts.warn_of(review.problems)
        manuscripts.exit_if_failed(review)
        return

    findings = checking.checked(checking.selected(targets), timeout, seed, fresh)
    _write(findings, output, as_json)
    checking.exit_if_failed(findings, tell=True)


def _write(items: Sequence[Judged], output: Path | None, as_json: bool) -> None:
    export = confirming.exported(items)
    if output or not as_json:
        checking.deliver(export.document.text(), output)
    rows = [
        {"id": name, "exported": bool(theorems), "reason": reason or None}
        for name, theorems, reason in export.entries
    ]
    if as_json:
        console.print_json({"entries": rows})
        return
    proved = [row for row, x in zip(rows, items, strict=True) if x.verdict == "proved"]
    for row in proved:
        if not row["exported"]:
            console.note(f"{row['id']} is left out: {row['reason']}")
    console.note(f"Proofs exported: {sum(not row['reason'] for row in proved)} of {len(proved)}.")
