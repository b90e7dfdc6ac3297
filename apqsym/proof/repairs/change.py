"""How two versions of a formula differ, in the words that a referee would use."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from apqsym.expressions import Guarded, Moment, Template
from apqsym.expressions.rebuilding import held
from apqsym.notation import plain
from apqsym.notation.printer import Printer
from apqsym.notation.written import WrittenOrder, order_in
from apqsym.proof.long_numbers import brief, in_full

_SMALL = 14  # parts; so much is taken in at a glance
_LONGEST_NAME = 40  # characters of TeX; a longer label is a formula in its own right
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth")

Pair = tuple[sp.Basic, sp.Basic]
Words = list[str | sp.Basic]


class Sides(Protocol):
    """A statement or a formula."""

    @property
    def lhs(self) -> Any: ...
    @property
    def relation(self) -> str: ...
    @property
    def rhs(self) -> Any: ...


@dataclass(frozen=True)
class Change:
    """Two relations that differ in one place."""

    before: tuple[sp.Basic, str, sp.Basic]
    after: tuple[sp.Basic, str, sp.Basic]

    @classmethod
    def between(cls, before: Sides, after: Sides) -> Change | None:
        """None unless they differ in just one side, or just in their relation."""
        change = cls(*((x.lhs, x.relation, x.rhs) for x in (before, after)))
        differences = sum(old != new for old, new in zip(change.before, change.after, strict=True))
        return change if differences == 1 and None not in (before.rhs, after.rhs) else None

    @cached_property
    def _path(self) -> list[Pair]:
        """Ever smaller pairs of parts, each of which holds all that differs."""
        side = 0 if self.before[0] != self.after[0] else 2
        path = [(self.before[side], self.after[side])]
        while inner := _narrowed(*path[-1]):
            path.append(inner)
        return path

    @cached_property
    def _binder(self) -> int | None:
        """Where on the path the innermost sum or integral around the change lies."""
        places = [n for n, (x, _) in enumerate(self._path[:-1]) if isinstance(x, ExprWithLimits)]
        return max(places, default=None)

    @property
    def passage(self) -> Pair:
        """The sum around the change; or else the most around it that is still short."""
        if self._binder is not None:
            return self._path[self._binder]
        short = (pair for pair in self._path if size(pair[0]) <= 3 * _SMALL and _is_expr(pair))
        return next(short, self.parts)

    @cached_property
    def parts(self) -> Pair:
        """The old part and the new: the smallest that a reader can find, and could not mistake."""
        region, *inside = self._path[self._binder or 0 :]
        shown = list(_visible(region[0]))
        found = (x for x in reversed(inside) if _is_expr(x) and shown.count(x[0]) <= 1)
        telling = (x for x in found if self._is_telling(x))
        return next(telling, region)

    def _is_telling(self, pair: Pair) -> bool:
        """A sign or a number says little alone, and an index little without its letter."""
        outer = self._path[self._path.index(pair) - 1][0]
        is_bare = any(x.is_Number for x in pair) or pair[0] == -pair[1]
        is_index = not (outer.is_Add or outer.is_Mul or outer.is_Pow or isinstance(outer, sp.Tuple))
        is_exponent = outer.is_Pow and pair[0] != outer.base
        is_wanting = is_exponent or is_index or (is_bare and not isinstance(outer, sp.Tuple))
        is_side = isinstance(outer, ExprWithLimits | Guarded | Moment)
        return is_side or not is_wanting or size(outer) > _SMALL * (1 + 2 * (not outer.is_Add))

    @property
    def is_small(self) -> bool:
        """Whether it is a slip of the pen, and not another formula."""
        if any(
            isinstance(x, Template) and len(str(x.args[1])) > _LONGEST_NAME for x in self._path[-1]
        ):
            return False
        old, new = (Counter(_leaves(x)) for x in self._path[-1])
        is_alike = max((old - new).total(), (new - old).total()) <= 2
        return self.before[1] != self.after[1] or (is_alike and abs(old.total() - new.total()) <= 2)

    def words(self, written: WrittenOrder | None = None) -> Words:
        """Such as "b_j for b_k in the first sum". `written` is the order in which terms print."""
        if (old := self.before[1]) != (new := self.after[1]):
            return [f"{new} for {old}"]
        before, after = self.parts
        place = self._place(written or order_in())
        if size(before) > _SMALL and (ratio := _ratio(before, after)) is not None:
            how = ["the other sign"] if ratio == -1 else ["a factor ", ratio]
            return [*how, place] if before == self._path[0][0] else [*how, " on ", before, place]
        return [after, " for ", before, place]

    def _place(self, written: WrittenOrder) -> str:
        is_left = self.before[0] != self.after[0]
        if self._binder is None or self.parts == self.passage:
            return f" on the {'left' if is_left else 'right'}"
        (binder, _), (inside, _) = self._path[self._binder : self._binder + 2]
        left, right = (_binders_in_order(x, type(binder), written) for x in self.before[::2])
        number = left.index(binder) if is_left else len(left) + right.index(binder)
        ordinal = _ORDINALS[number] if number < len(_ORDINALS) else f"{number + 1}th"
        name = f"the {f'{ordinal} ' * (len(left + right) > 1)}{type(binder).__name__.lower()}"
        if not isinstance(inside, sp.Tuple):
            return f" in {name}"
        is_low = inside[1] != self._path[self._binder + 1][1][1]
        return f" in the {'lower' if is_low else 'upper'} limit of {name}"


@dataclass(frozen=True)
class Repair:
    """A small change to a refuted statement, with which it was proved."""

    change: Change

    @classmethod
    def of(cls, refuted: Sides, proved: Sides) -> Repair:
        return cls(Change(*((x.lhs, x.relation, x.rhs) for x in (refuted, proved))))

    @property
    def lhs(self) -> sp.Expr:
        return self.change.after[0]

    @property
    def relation(self) -> str:
        return self.change.after[1]

    @property
    def rhs(self) -> sp.Expr:
        return self.change.after[2]

    def __str__(self) -> str:
        try:
            words = [
                x if isinstance(x, str) else plain(x, written=order_in())
                for x in self.change.words()
            ]
        except ValueError:  # a number with more digits than Python will print
            return f"holds as {brief(self.lhs)} {self.relation} {brief(self.rhs)}"
        return "holds with " + "".join(words)

    def to_json(self) -> dict[str, str]:
        """The words, and the statement that was proved."""
        sides = {"lhs": in_full(self.lhs), "relation": self.relation, "rhs": in_full(self.rhs)}
        return {"text": str(self), **sides}


def size(expr: sp.Basic) -> int:
    """How many parts a reader sees."""
    return sum(1 for _ in _visible(expr))


def _visible(expr: sp.Basic) -> Any:
    yield expr
    if not isinstance(expr, Template | sp.IndexedBase):
        for argument in expr.args[: 1 if isinstance(expr, Guarded) else None]:
            yield from _visible(argument)


def _leaves(expr: sp.Basic) -> list[sp.Basic]:
    return [x for x in _visible(expr) if not x.args or isinstance(x, Template | sp.IndexedBase)]


def _is_expr(pair: Pair) -> bool:
    return not isinstance(pair[0], sp.Tuple | Template | sp.IndexedBase) and not pair[0].is_Boolean


def _narrowed(old: sp.Basic, new: sp.Basic) -> Pair | None:
    """The parts, one level down, outside which the two agree."""
    if old.func is not new.func or isinstance(old, Template | sp.IndexedBase):
        return None
    if old.is_Add or old.is_Mul:
        own, other = Counter(old.args), Counter(new.args)
        rests = list((own - other).elements()), list((other - own).elements())
        if not (all(rests) and own & other):
            return None
        first, second = (x[0] if len(x) == 1 else held(old, x) for x in rests)
        return first, second
    pairs = [pair for pair in zip(old.args, new.args, strict=False) if pair[0] != pair[1]]
    return pairs[0] if len(pairs) == 1 and len(old.args) == len(new.args) else None


def _ratio(old: sp.Basic, new: sp.Basic) -> sp.Basic | None:
    """What the new part has besides the factors of the old, if that is short."""
    own, other = (Counter(sp.Mul.make_args(x)) for x in (old, new))
    if not own & other:
        return None
    ratio = sp.Mul(*(other - own).elements()) / sp.Mul(*(own - other).elements())
    return ratio if size(ratio) <= _SMALL else None


def _binders_in_order(side: sp.Basic, kind: type, written: WrittenOrder) -> list[sp.Basic]:
    """The sums, say, of a side, from left to right as it prints."""
    found: list[sp.Basic] = []

    class Reader(Printer):
        def _print(self, expr: Any, **options: Any) -> str:
            found.extend([expr] * (type(expr) is kind))
            return super()._print(expr, **options)

    Reader(written).tex(side)
    return list(dict.fromkeys([*found, *(x for x in _visible(side) if type(x) is kind)]))
