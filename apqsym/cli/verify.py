"""`apqsym verify`."""

import click

from apqsym.cli import checking, console


@click.command()
@checking.targets_argument
@click.option(
    "--strict", is_flag=True, help="Fail a claim that only agrees numerically, or has a warning."
)
@click.option("-v", "--verbose", is_flag=True, help="For the whole paper too, list every entry.")
@checking.check_options
@console.json_option
def verify(
    targets: tuple[str, ...],
    strict: bool,
    verbose: bool,
    timeout: float | None,
    seed: int,
    fresh: bool,
    as_json: bool,
) -> None:
    """Check the paper, some of its entries, or your own derivation files.

    An ID is an equation's number or a short name; a PATH is a file or a folder of them.
    A derivation file is Python and is run, so give only files that you trust.
    """
    entries = checking.selected(targets)

    from apqsym.rendering import summary
    from apqsym.rendering.terminal import Terminal

    findings = checking.checked(entries, timeout, seed, fresh)
    if as_json:
        console.print_json(
            {
                "ok": not summary.failures(findings, strict=strict),
                "counts": summary.counts(findings),
                "parts": [
                    {"part": name or None, "counts": summary.counts(part)}
                    for name, part in summary.by_part(findings).items()
                ],
                "seed": seed,
                "reused": sum(summary.checks(findings)),
                "versions": summary.versions(),
                "entries": [finding.to_json() for finding in findings],
            }
        )
    else:
        Terminal(console.stdout()).run(findings, strict=strict, each_entry=verbose or bool(targets))
    checking.exit_if_failed(findings, strict=strict)
