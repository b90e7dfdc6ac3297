"""`apqsym verify`."""

from typing import TYPE_CHECKING

import click

from apqsym.cli import checking, confirming, console, manuscripts

if TYPE_CHECKING:
    from apqsym.rendering.links import Review


@click.command()
@checking.targets_argument
@click.option(
    "--strict",
    is_flag=True,
    help="Fail a suspect link; and a claim that only agrees numerically, or has a warning.",
)
@click.option("-v", "--verbose", is_flag=True, help="List every link or entry.")
@click.option("--watch", is_flag=True, help="Check a manuscript again whenever it is saved.")
@manuscripts.source_options
@checking.check_options
@confirming.option
@console.json_option
def verify(
    targets: tuple[str, ...],
    strict: bool,
    verbose: bool,
    watch: bool,
    preambles: tuple[str, ...],
    context: str | None,
    timeout: float | None,
    seed: int,
    fresh: bool,
    lean: bool,
    as_json: bool,
) -> None:
    """Check a LaTeX manuscript, the paper, some of its entries, or your own derivation files.

    A PATH that ends in .tex is a manuscript, in which nothing is run. Any other is a derivation
    file or a folder of them: that is Python and is run, so give only files that you trust.
    An ID is the number or the short name of one of the paper's equations.
    """
    if manuscripts.are_given(targets, watch=watch, preamble=preambles, context=context):
        request = manuscripts.Request(targets, preambles, context, timeout, fresh, lean)
        _verify_manuscripts(request, strict=strict, verbose=verbose, watch=watch, as_json=as_json)
        return

    entries = checking.selected(targets)

    from apqsym.rendering import summary
    from apqsym.rendering.terminal import Terminal

    findings = checking.checked(entries, timeout, seed, fresh, lean)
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


def _verify_manuscripts(
    request: manuscripts.Request, *, strict: bool, verbose: bool, watch: bool, as_json: bool
) -> None:
    def show(review: "Review") -> None:
        from apqsym.rendering.link_listing import list_review

        if as_json:
            console.print_json(review.to_json(strict=strict))
            return
        screen = console.stdout()
        if watch:
            screen.clear()
        list_review(screen, review, strict=strict, verbose=verbose)

    if watch:
        request.watch(show)
    review = request.review(request.prepared())
    show(review)
    manuscripts.exit_if_failed(review, strict=strict)
