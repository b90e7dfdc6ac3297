"""What the commands do to have Lean check their proofs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import click

from apqsym.cli import console

if TYPE_CHECKING:
    from apqsym.checking import Finding
    from apqsym.checking.confirming import Export
    from apqsym.manuscript.judging import Link
    from apqsym.proof.lean.document import Claim
    from apqsym.rendering.links import Review

Judged = TypeVar("Judged", "Finding", "Link")


def _installed(context: click.Context, parameter: click.Parameter, is_wanted: bool) -> bool:
    if is_wanted:  # before the checks, which may take minutes
        from apqsym.proof.lean.running import program

        program()
    return is_wanted


option = click.option(
    "--lean", is_flag=True, callback=_installed, help="Have Lean check the proofs as well."
)


def exported(items: Sequence[Judged]) -> Export:
    """Write the proofs of some entries or links, with a progress bar."""
    from apqsym.checking import Finding
    from apqsym.checking.confirming import Export

    export = Export()
    with console.progress("Writing proofs", total=len(items)) as update:
        for item in items:
            if isinstance(item, Finding):
                export.add_finding(item)
            else:
                place = f"{item.file}:{item.line}"
                export.add(place, item.read_as, item.verdict, partial(_claims, item))
            update(advance=1)
    return export


def confirmed(items: Sequence[Judged]) -> list[Judged]:
    """The same entries or links, with what Lean made of each."""
    export = exported(items)
    with console.progress("Running Lean"):
        return [replace(x, lean=said) for x, said in zip(items, export.outcomes(), strict=True)]


def confirmed_review(review: Review) -> Review:
    """The same for a whole manuscript."""
    links = tuple(confirmed(review.links))
    return replace(review, judgement=replace(review.judgement, links=links))


def _claims(link: Link) -> list[Claim]:
    """A link is stated as it was read, with the definitions and assumptions above it."""
    import sympy as sp

    from apqsym.errors import UnsupportedError
    from apqsym.proof.lean.document import Claim

    result = link.result
    stated = result.proof.statement if result and result.proof else None
    if not (result and stated and link.sides and link.sides[1] == stated.relation):
        raise UnsupportedError("the prover was not given it as it stands")
    if any(side.has(sp.Integral, sp.Order) for side in link.sides[::2]):
        raise UnsupportedError("Lean's statements have no integrals and no O(...)")
    return [Claim(stated.claim, stated.assumptions, result.conditions)]
