"""Which inequalities to add up, by Fourier-Motzkin elimination."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from flint import fmpq

MOST_ROWS = 120  # dropping a row only weakens the answer


class _Row(NamedTuple):
    terms: Mapping[Hashable, fmpq]
    is_strict: bool
    origin: Any  # the place of a given row, or (first, weight, second) for first + weight * second


def combinations(rows: Sequence[Any], kept: Sequence[Hashable]) -> Iterator[dict[int, fmpq]]:
    """Positive weights, by the place of a row, that cancel every unknown but the `kept` ones."""
    left = [_Row(terms, is_strict, place) for place, (terms, is_strict) in enumerate(rows)]
    unknowns = dict.fromkeys(x for row in left for x in row.terms if x not in kept)
    while unknowns:
        unknown = min(unknowns, key=lambda candidate: _growth(left, candidate))
        del unknowns[unknown]
        left = _without(left, unknown, kept[0])
    return (_weights(row.origin) for row in left)


def _weights(origin: Any) -> dict[int, fmpq]:
    if isinstance(origin, int):
        return {origin: fmpq(1)}
    first, weight, second = origin
    return _added(_weights(first), weight, _weights(second))


def _added(first: Mapping[Any, fmpq], weight: fmpq, second: Mapping[Any, fmpq]) -> dict[Any, fmpq]:
    total = dict(first)
    for key, coefficient in second.items():
        total[key] = total.get(key, 0) + weight * coefficient
    return {key: coefficient for key, coefficient in total.items() if coefficient}


def _growth(rows: list[_Row], unknown: Hashable) -> int:
    slopes = [row.terms[unknown] > 0 for row in rows if unknown in row.terms]
    return sum(slopes) * (len(slopes) - sum(slopes)) - len(slopes)


def _without(rows: list[_Row], unknown: Hashable, constant: Hashable) -> list[_Row]:
    """The rows that lack an unknown, and the positive combinations of the others that cancel it."""
    kept = [row for row in rows if unknown not in row.terms]
    rising = [row for row in rows if row.terms.get(unknown, 0) > 0]
    falling = [row for row in rows if row.terms.get(unknown, 0) < 0]
    for up in rising:
        for down in falling:
            weight = -up.terms[unknown] / down.terms[unknown]
            terms, is_strict = _added(up.terms, weight, down.terms), up.is_strict or down.is_strict
            if terms.keys() - {constant} and not any(x[:2] == (terms, is_strict) for x in kept):
                kept.append(_Row(terms, is_strict, (up.origin, weight, down.origin)))
    return sorted(kept, key=lambda row: len(row.terms))[:MOST_ROWS]
