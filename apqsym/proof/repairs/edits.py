"""The slips that people make, undone: each gives an expression with one part changed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

from apqsym.expressions import LST, BusyPeriod, General, Guarded, Moment, Named, NamedLaw, RawMoment
from apqsym.expressions.rebuilding import held

_RATIOS = (sp.Integer(2), sp.S.Half, sp.Integer(3), sp.Rational(1, 3))


@dataclass(frozen=True)
class Site:
    """A part of a side, with the way down to it."""

    part: sp.Basic
    parent: Site | None = None
    position: int = 0
    bound: tuple[sp.Symbol, ...] = ()  # the variables of the sums and integrals around it

    @property
    def within(self) -> sp.Basic | None:
        return self.parent and self.parent.part

    def replaced(self, new: sp.Basic) -> sp.Basic:
        """The whole side, with `new` in place of this part."""
        if self.parent is None:
            return new
        outer, arguments = self.parent.part, list(self.parent.part.args)
        is_flat = (outer.is_Add or outer.is_Mul) and new.func is outer.func
        arguments[self.position : self.position + 1] = new.args if is_flat else [new]
        return self.parent.replaced(_joined(outer, arguments))


def _joined(like: sp.Basic, arguments: Sequence[sp.Basic]) -> sp.Basic:
    """`held`, but with no term 0 and no factor 1 left standing."""
    if not (like.is_Add or like.is_Mul):
        return held(like, arguments)
    number = like.func(*(x for x in arguments if x.is_Rational))
    rest = [number] * (number != like.identity) + [x for x in arguments if not x.is_Rational]
    return held(like, rest) if len(rest) > 1 else rest[0] if rest else number


def sites(site: Site) -> Iterator[Site]:
    """This part and all that the reader sees inside it; so not the bodies of names."""
    part, bound = site.part, site.bound
    yield site
    if isinstance(part, ExprWithLimits):
        bound += tuple(part.variables)
    for position in _open_positions(site):
        yield from sites(Site(part.args[position], site, position, bound))


def _open_positions(site: Site) -> Sequence[int]:
    part, every = site.part, range(len(site.part.args))
    if isinstance(part, Guarded | Moment | sp.Derivative | sp.Limit | sp.Subs):
        return every[:1]
    if isinstance(part, sp.Tuple):  # a range, or a case with its condition
        return every[:1] if isinstance(site.within, sp.Piecewise) else every[1:]
    if isinstance(part, sp.Indexed | General | Named | NamedLaw):
        return every[1:]
    if isinstance(part, LST):
        return every[:2]
    is_open = isinstance(part, sp.Function | ExprWithLimits | RawMoment | BusyPeriod)
    return every if is_open or part.is_Add or part.is_Mul or part.is_Pow else ()


Edit = Callable[[Site, Sequence[Site]], Iterator[sp.Basic]]  # given every site of the statement


def signs(site: Site, _: Sequence[Site]) -> Iterator[sp.Basic]:
    """A term, a side, an argument or an exponent with the other sign."""
    if _is_term(site) or (_is_exponent(site) and not site.part.is_Number):
        yield -site.part


def indices(site: Site, every: Sequence[Site]) -> Iterator[sp.Basic]:
    """An index or a limit that is another index, or is off by one."""
    if _is_index(site):
        others = (x.part for x in every if _is_index(x) and _may_stand(x, site))
        yield from dict.fromkeys((*reversed(site.bound), site.part + 1, site.part - 1, *others))


def twins(site: Site, every: Sequence[Site]) -> Iterator[sp.Basic]:
    """A square that should be two factors, alike but for an index or a sign."""
    if site.part.is_Pow and site.part.exp in (2, -2):
        base, power = site.part.base, site.part.exp / 2
        for inner in sites(Site(base, bound=site.bound)):
            for new in (*indices(inner, every), *signs(inner, every)):
                yield _times(base**power, inner.replaced(new) ** power)


def exponents(site: Site, _: Sequence[Site]) -> Iterator[sp.Basic]:
    """A power that is one higher or lower, or is upside down."""
    if _is_factor(site) and not site.part.is_Number:
        base, power = site.part.args if site.part.is_Pow else (site.part, sp.S.One)
        for other in (power + 1, power - 1, -power):
            if other != 0 or not _is_term(site):  # a factor may go, but not a whole term
                yield base**other
    if site.part.is_Mul:  # b_1/b_2 for b_2/b_1
        factors = list(site.part.args)
        for n, top in enumerate(factors):
            for m, bottom in enumerate(factors):
                if bottom.is_Pow and bottom.exp == -1 and not (top.is_Number or top.is_Pow):
                    rest = [x for place, x in enumerate(factors) if place not in (n, m)]
                    yield _joined(site.part, [*rest, bottom.base, 1 / top])


def numbers(site: Site, _: Sequence[Site]) -> Iterator[sp.Basic]:
    """A term with another number before it."""
    if _is_term(site):
        number, rest = site.part.as_coeff_Mul(rational=True)
        tops = (sp.Rational(number.p + step, number.q) for step in (1, -1))
        bottoms = (sp.Rational(number.p, number.q + step) for step in (1, -1) if number.q > 1)
        near = (*(number * ratio for ratio in _RATIOS), sp.sign(number), *tops, *bottoms)
        yield from (_times(rest, other) for other in dict.fromkeys(near) if other != 0)
        yield from [sp.S.Zero] * site.part.is_Rational


def letters(site: Site, every: Sequence[Site]) -> Iterator[sp.Basic]:
    """One letter for another; first those with the same stem, as b_1 has with b_2."""
    if _is_letter(site.part) and site.parent:
        others = dict.fromkeys(x.part for x in every if _is_letter(x.part) and _may_stand(x, site))
        yield from sorted(others, key=lambda x: _stem(x) != _stem(site.part))


def factors(site: Site, every: Sequence[Site]) -> Iterator[sp.Basic]:
    """A term multiplied or divided by a factor that stands elsewhere in the statement."""
    if _is_term(site):
        found = (x for x in every if (_is_factor(x) or _is_letter(x.part)) and _may_stand(x, site))
        bases = (x.part.base if x.part.is_Pow else x.part for x in found)
        for base in dict.fromkeys(x for x in bases if not x.is_Number):
            yield from (_times(site.part, base), _times(site.part, 1 / base))


#: The likelier and more telling slips come first.
EDITS: tuple[Edit, ...] = (signs, indices, exponents, numbers, letters, factors, twins)


def _times(term: sp.Expr, factor: sp.Expr) -> sp.Basic:
    return _joined(sp.Mul(term, factor, evaluate=False), [*sp.Mul.make_args(term), factor])


def _is_term(site: Site) -> bool:
    """A term of a sum, or else a whole side, summand or argument."""
    outer = site.within
    is_inner = outer is not None and (outer.is_Mul or outer.is_Pow or isinstance(outer, Guarded))
    return isinstance(site.part, sp.Expr) and not (is_inner or _is_index(site))


def _is_factor(site: Site) -> bool:
    is_whole = _is_term(site) and not (site.part.is_Mul or site.part.is_Add)
    return is_whole or (site.within is not None and site.within.is_Mul)


def _is_exponent(site: Site) -> bool:
    return site.within is not None and site.within.is_Pow and site.position == 1


def _is_index(site: Site) -> bool:
    holders = sp.Indexed | General | RawMoment | Named | NamedLaw | sp.Tuple | sp.Function
    return isinstance(site.within, holders) and bool(getattr(site.part, "is_integer", False))


def _is_letter(part: sp.Basic) -> bool:
    is_name = isinstance(part, Named) and not part.arguments
    return is_name or isinstance(part, sp.Symbol | sp.Indexed | RawMoment)


def _may_stand(other: Site, site: Site) -> bool:
    """Whether a part means the same at this site, where its variables may not be bound."""
    return not (set(other.bound) - set(site.bound)) & other.part.free_symbols


def _stem(letter: sp.Basic) -> str:
    return re.split(r"[\W\d_]", str(letter))[0]
