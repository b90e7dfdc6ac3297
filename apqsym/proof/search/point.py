"""A point: values for the unknowns of a statement, each drawn when it is first asked for.

Drawing on demand is what makes `a[k]` with k up to a symbolic N no harder than a plain symbol.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import sympy as sp


class Source(Protocol):
    """Where a point gets what it does not have yet."""

    @property
    def endless(self) -> frozenset[Hashable]:
        """The functions and indexed bases that are summed or integrated over an infinite range."""

    def value(self, unknown: sp.Expr, point: Point) -> sp.Expr:
        """An exact number for a symbol, an indexed symbol or a law's mean."""

    def shape(self, owner: Hashable, point: Point) -> int:
        """Which of the stand-ins takes the place of an arbitrary law or function."""


@dataclass
class Point:
    """Exact values by unknown, and the number of a stand-in by law or function."""

    source: Source
    values: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    shapes: dict[Hashable, int] = field(default_factory=dict)
    # What has been asked for since this point was made, in order.
    read: dict[sp.Expr, sp.Expr] = field(default_factory=dict)
    shapes_read: dict[Hashable, int] = field(default_factory=dict)
    arities: dict[Hashable, int] = field(default_factory=dict)

    def value_of(self, unknown: sp.Expr) -> sp.Expr:
        """The number that an unknown stands for here."""
        if unknown not in self.values:
            self.values[unknown] = self.source.value(unknown, self)
        self.read[unknown] = self.values[unknown]
        return self.values[unknown]

    def shape_of(self, owner: Hashable) -> int:
        """The stand-in for a law or function here."""
        if owner not in self.shapes:
            self.shapes[owner] = self.source.shape(owner, self)
        self.shapes_read[owner] = self.shapes[owner]
        return self.shapes[owner]

    def moved(
        self,
        values: Mapping[sp.Expr, sp.Expr] | None = None,
        shapes: Mapping[Hashable, int] | None = None,
    ) -> Point:
        """A copy with some changes, of which nothing has been read."""
        return Point(
            self.source, {**self.values, **(values or {})}, {**self.shapes, **(shapes or {})}
        )

    def view(self) -> Point:
        """This very point, with a fresh record of what is read."""
        return Point(self.source, self.values, self.shapes)
