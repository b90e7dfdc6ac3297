"""The order in which points are tried: a plain one, the corners, and then all kinds by turns."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import cycle, islice

from apqsym.proof.search import edges, extremes, minima, numbers
from apqsym.proof.search.proposal import Ground, Kind, Proposal

_STYLES = (
    *(numbers.SMALL, numbers.SIGNED, numbers.UNIT, numbers.POSITIVE),
    *(numbers.SMALL, numbers.DISC, numbers.SIGNED, numbers.WIDE),
)
_HEAD_START = 3000  # of the corners, in steps for each share
Shares = list[tuple[Iterator[Proposal], int]]
_RANDOM_POINTS, _WILD_POINTS, _FIRST_ATTEMPTS = 240, 160, 80


def proposals(ground: Ground) -> Iterator[Proposal]:
    """Every point that the search will try, in an order that is fair to any budget."""
    at_random = (_drawn(ground, style) for style in islice(cycle(_STYLES), _RANDOM_POINTS))
    yield _drawn(ground, numbers.PLAIN)
    likely = cycle((numbers.PLAIN, numbers.UNIT, numbers.POSITIVE, None))
    for style in islice(likely, _FIRST_ATTEMPTS):
        if ground.bases:
            break
        yield _drawn(ground, style) if style else next(at_random)
    first: Shares = [(edges.corners(ground), 4), (islice(at_random, 8), 1)]
    shares = [
        (at_random, 4),
        (edges.special_values(ground), 4),
        (edges.across_switches(ground), 2),
        (edges.in_each_case(ground), 2),
        (extremes.large_sizes(ground), 4),
        (extremes.odd_laws(ground), 2),
        (extremes.odd_functions(ground), 7),
        (extremes.odd_sequences(ground), 2),
        (minima.close_calls(ground), 5),
        ((_drawn(ground, numbers.WILD) for _ in range(_WILD_POINTS)), 1),
        (extremes.many_counts(ground), 1),
        (extremes.whole_solutions(ground), 1),
    ]
    yield from _by_shares(ground, first, shares)


def _drawn(ground: Ground, style: numbers.Style) -> Proposal:
    is_extreme = style in (numbers.WIDE, numbers.WILD)
    return Proposal(ground.drawn(style), Kind.EXTREME if is_extreme else Kind.ORDINARY)


def _by_shares(ground: Ground, first: Shares, later: Shares) -> Iterator[Proposal]:
    """The next point comes from the source that has had the least of its share of the steps."""
    meter, shares = ground.adjuster.meter, first + later
    spent = {n: float(_HEAD_START * (n >= len(first))) for n in range(len(shares))}
    while spent:
        n, before = min(spent, key=spent.__getitem__), meter.steps
        source, share = shares[n]
        if (proposal := next(source, None)) is None:
            del spent[n]
        else:
            yield proposal
            spent[n] += (meter.steps - before) / share
