"""Where to use a fact that holds for all indices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import islice, product

from apqsym.algebra import Fraction
from apqsym.proof.kernel.forms.atoms import Atom, inside, linear, running


def places(
    variables: list[Atom], patterns: list[Atom], around: Iterable[Atom]
) -> Iterator[tuple[Fraction, ...]]:
    """Values of some variables that make a pattern look like one of the atoms around."""
    around = sorted(around, key=lambda atom: atom.value.ring.index_of(atom))
    pairs = [
        pair
        for pattern, atom in product(patterns, around)
        if pattern.head == atom.head and all(head.is_open for head in running(atom.parts))
        for pair in zip(pattern.args, atom.args, strict=False)
    ]
    choices = [
        dict.fromkeys(
            (arg - line[1]) / line[0]
            for pattern, arg in pairs
            if (line := linear(pattern, variable)) and line[0].is_constant
            if inside(line[1]).isdisjoint(variables)
        )
        for variable in variables
    ]
    return islice(product(*choices), 64)
