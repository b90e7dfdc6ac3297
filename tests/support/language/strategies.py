"""Claims as Hypothesis strategies."""

from random import Random

from hypothesis import strategies as st

from tests.support.language import claims
from tests.support.language.rewrites import TOPICS


def _picker(draw):
    """Choices that are even, as Hypothesis's own are not, and yet shrink to the first option."""
    seed = draw(st.integers(0, 2**32))

    def pick(options):
        number = draw(st.integers(0, 255))
        return Random(256 * seed + number).choice(options) if number else options[0]

    return pick


@st.composite
def any_claims(draw, topics=TOPICS):
    pick = _picker(draw)
    claim = claims.drawn(pick, topics)
    return claims.with_a_name(claim, pick) if pick([False, False, True]) else claim


@st.composite
def named_pairs(draw):
    """A claim, and the same with a name for one part."""
    pick = _picker(draw)
    claim = claims.drawn(pick)
    return claim, claims.with_a_name(claim, pick)


@st.composite
def edges(draw):
    """A claim, one of its names, and a value at an edge of that name's range."""
    pick = _picker(draw)
    claim = claims.drawn(pick)
    return claim, *claims.edge(claim, pick)
