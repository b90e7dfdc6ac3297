"""Nodes that hold two forms of one value, of which only one may be sound at a given point."""

import sympy as sp


class Steadier(sp.Function):
    """Steadier(total, size, plain, rewritten): two forms of one value, chosen point by point.

    `rewritten` is taken where the sum `total` is under an eighth of the `size` of its terms, that
    is where it has cancelled, and `plain` elsewhere.
    """

    nargs = 4
    threshold = 8


class IfStable(sp.Function):
    """IfStable(rewritten, plain, *slacks): `rewritten` holds if no slack is negative anywhere."""
