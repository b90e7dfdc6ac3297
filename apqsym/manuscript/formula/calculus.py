"""The operators that bind a variable: sums, products, integrals, limits and derivatives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import sympy as sp

from apqsym.expressions.rebuilding import built, either
from apqsym.manuscript.formula import building, spellings
from apqsym.manuscript.formula.choices import Doubt
from apqsym.manuscript.formula.naming import Naming
from apqsym.manuscript.formula.pieces import Piece, Pieces, Unread, split, walk, written
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import free_symbols, names_in
from apqsym.manuscript.formula.vocabulary import DIFFERENTIALS, INDEX_LETTERS

_RANGED = {r"\sum": sp.Sum, r"\prod": sp.Product}
_INTEGRALS = {r"\int": 1, r"\iint": 2, r"\iiint": 3}
_APPROACHES = {r"\to": "+-", r"\downarrow": "+", r"\uparrow": "-"}
_PARTIAL = r"\partial"
_STACKS = (r"\substack", r"\begin{subarray}", r"\begin{array}")


class Calculus(Naming):
    """Adds the operators. Each reaches to the last factor that holds its variable."""

    variables: tuple[sp.Symbol, ...] = ()  # those of the integrals nearby, for a bar with no x=

    def primary(self) -> Any:
        if (piece := self.peek()) is None:
            return super().primary()
        if piece.among(_RANGED):
            return self._ranged(self.next())
        if piece.among(_INTEGRALS):
            return self._integral(self.next())
        if piece.kind == "name" and piece.text == "lim":
            return self._limit(self.next())
        if piece.text in (*DIFFERENTIALS, _PARTIAL):
            piece = self._as_fraction(piece)
        if piece.among((r"\frac",)) and (found := self._derivative(piece)) is not None:
            return found
        if piece.among((_PARTIAL,)) and self.sees("_", ahead=1):
            self.next()
            below, above = self.scripts()
            order = self.expression(above) if above else sp.S.One
            return self._differentiated(piece, [(self.variable(below), order)])
        if piece.text == r"\mathrm{d}":
            following = self.peek(1)
            if following is None or following.kind != "name":
                raise Unread("the differential d stands outside an integral")
            self.at += 2
            return self.opaque([piece, following])
        return super().primary()

    def operand(self, sign: Piece, variable: sp.Symbol, apply: Callable[[Any], Any]) -> Any:
        """Apply an operator to what follows it."""
        if self.peek() is None:
            raise Unread(f"nothing follows {sign.token.text}")
        with self.binding(variable):
            is_negated = self.take("-")
            factors = [sp.S.NegativeOne] * bool(is_negated) + self.factors()
            terms = []
            while self._next_term_holds(variable) and self._reaches_on(sign):
                terms.append(self.signed_term([]))
        if terms:
            return apply(building.total([building.product(factors), *terms]))
        holding = [n for n, x in enumerate(factors) if variable.name in names_in(x)]
        end = holding[-1] + 1 if holding else len(factors)
        options = [
            building.product([apply(building.product(factors[:n])), *factors[n:]])
            for n in (end, len(factors))
        ]
        return self.pick(sign, Doubt.AMBIGUOUS, options) if sign.text == r"\prod" else options[0]

    def _next_term_holds(self, variable: sp.Symbol) -> bool:
        if not self.sees("+", "-") or self.bound.count(variable.name) > 1:
            return False
        term = split(self.row[self.at + 1 :], "+", "-")[0]
        binds = any(x.among({*_RANGED, *_INTEGRALS}) or x.text == "lim" for x in walk(term))
        return not binds and any(x.text == variable.name for x in walk(term))

    def _reaches_on(self, sign: Piece) -> bool:
        options = [f"{sign.token.text} {x} at the next + or -" for x in ("does not end", "ends")]
        return not self.choices.choose((sign, "+"), Doubt.AMBIGUOUS, options)

    # Sums and products

    def _ranged(self, sign: Piece) -> Any:
        below, above = self.scripts()
        is_stacked = len(below) == 1 and below[0].text in _STACKS
        lines = split(below[0].inside if is_stacked else below, r"\\", ":", ";")
        first, *others = split(lines[0], ",")
        if others and not any(x.among(spellings.SIGNS) for x in first):  # as in i, j = 1
            signs = (n for n, x in enumerate(others[-1]) if x.among(spellings.SIGNS))
            inner = Piece("sign", "_", sign.token, (below[len(first) + 1 :],))
            top = [Piece("sign", "^", sign.token, (above,))] * bool(above)
            self.row = (*self.row[: self.at], sign, inner, *top, *self.row[self.at :])
            first, others, lines = first + others[-1][next(signs, len(others[-1])) :], [], lines[:1]
        tests = [*others, *lines[1:]]
        index, low, high, test = self._range(sign, first, above)
        if above:
            high = self.expression(above)
        with self.binding(index):
            conditions = [self.test(line) for line in (test, *tests) if line]

        def apply(term: Any) -> Any:
            if conditions:
                term = either(
                    building.conjunction(conditions), term, sp.Integer(int(sign.text == r"\prod"))
                )
            ends = self._ends(sign, index, low, high, term)
            return built(_RANGED[sign.text], term, sp.Tuple(index, *ends))

        return self.operand(sign, index, apply)

    def _range(
        self, sign: Piece, below: Pieces, above: Pieces
    ) -> tuple[sp.Symbol, Any, Any, Pieces]:
        """The index, the ends that are given, and any other condition on the index."""
        signs = [x.text for x in below if x.among(spellings.SIGNS)]
        parts = split(below, *signs)
        if not below:
            return self._unnamed_index(sign, above), None, None, ()
        if len(signs) == 2 and set(signs) <= {"<", r"\le"}:
            low, high = self._end(parts[0], signs[0], 1), self._end(parts[2], signs[1], -1)
            return self.variable(parts[1]), low, high, ()
        if not signs and below[0].kind == "number":
            return self._unnamed_index(sign, above), self.expression(below), None, ()
        index = self.variable(parts[0])
        if signs in (["="], [">"], [r"\ge"]):
            return index, self._end(parts[1], signs[0], 1), None, ()
        if signs in (["<"], [r"\le"]):
            return index, None, self._end(parts[1], signs[0], -1), ()
        return index, None, None, below if signs else ()

    def _end(self, row: Pieces, sign: str, step: int) -> Any:
        end = self.expression(row)
        if sign not in "<>" or end is sp.oo:
            return end
        return end + step if end.is_Integer else building.total([end, sp.Integer(step)])

    def _unnamed_index(self, sign: Piece, ends: Pieces) -> sp.Symbol:
        """The likeliest is a usual letter for an index, and then one that stands in a script."""
        term = split(self.row[self.at + self.sees("-") :], "+", "-")[0]
        taken = {*self.bound, *(x.text for x in walk(ends)), "e", "d"}
        names = (x.text for x in walk(term) if x.kind == "name" and x.text not in taken)
        raised = {x.text for script in walk(term) if script.is_script for x in walk(script.inside)}
        letters = [x for x in names if x in INDEX_LETTERS or (len(x) == 1 and x.islower())]
        for likely in (INDEX_LETTERS, raised):
            letters = [x for x in letters if x in likely] or letters
        if not letters:
            raise Unread(f"{sign.token.text} has no index")
        options = list(dict.fromkeys(letters))
        texts = [f"{sign.token.text} runs over {letter}" for letter in options]
        return sp.Symbol(options[self.choices.choose((sign, "index"), Doubt.UNSTATED, texts)])

    def _ends(self, sign: Piece, index: sp.Symbol, low: Any, high: Any, term: Any) -> Any:
        """Sums over one index that leave out the same ends are given the same."""
        low = self.vocabulary.starts.get(index.name) if low is None else low
        if low is not None and (high is not None or sign.text == r"\sum"):
            return low, sp.oo if high is None else high
        last = sp.Symbol(f"{index.name}_max")
        if low is not None:
            options = [(low, sp.oo)]
        elif high is not None:
            options = [(sp.S.One, high), (sp.S.Zero, high)]
        else:
            options = [(sp.S.Zero, sp.oo), (sp.S.One, sp.oo), (sp.S.One, last)]
            if term.has(sp.Indexed, sp.Piecewise):
                options = options[2:] + options[:2]
        texts = [f"{index} runs from {shown(a)} to {shown(b)}" for a, b in options]
        key = index, low is None, high is None, options[0][0]
        return options[self.choices.choose(key, Doubt.UNSTATED, texts)]

    def test(self, row: Sequence[Piece]) -> Any:
        """A condition that is known only by its text. It holds in some cases, and not in all."""
        return building.relation(self.opaque(row), ">", sp.S.One)

    # Integrals

    def _integral(self, sign: Piece) -> Any:
        below, above = self.scripts()
        if (count := _INTEGRALS[sign.text]) > 1:
            if below or above:
                raise Unread(f"cannot read the region of {sign.token.text}")
            inner = [replace(sign, text=r"\int") for _ in range(count - 1)]
            self.row = (*self.row[: self.at], *inner, *self.row[self.at :])
        self.row = (*self.row[: self.at], *_with_plain_differentials(self.row[self.at :]))
        start, end = self._differential(sign)
        integrand, measure = self.row[self.at : start], self.row[start + 1 : end]
        self.at = end
        variable, density = self._measure(measure)
        if (ends := self._interval(sign, split(below, "=")[-1], above)) is None:
            with self.binding(variable):  # the region may depend on any variable around it
                inside = (*below, *(Piece("name", x, sign.token) for x in self.bound))
                density = building.product([self.opaque(inside), density])
            ends = -sp.oo, sp.oo

        def apply(body: Any) -> Any:
            return built(sp.Integral, building.product([body, density]), sp.Tuple(variable, *ends))

        rest = split(self.row[end:], "+", "-")[0]
        if not integrand and any(x.text == variable.name for x in walk(rest)):
            return self.operand(sign, variable, apply)
        with self.binding(variable):
            if integrand and integrand[-1].among((r"\cdot",)):
                integrand = integrand[:-1]
            return apply(self.expression(integrand) if integrand else sp.S.One)

    def _differential(self, sign: Piece) -> tuple[int, int]:
        """Where this integral's own differential starts and ends."""
        is_upright = any(x.text == r"\mathrm{d}" for x in self.row[self.at :])
        inner = 0
        for n in range(self.at, len(self.row) - 1):
            inner += _INTEGRALS.get(self.row[n].text, 0)
            following = self.row[n + 1]
            is_measure = following.kind == "name" or following.text in "(["
            if self.row[n].text == DIFFERENTIALS[is_upright] and is_measure:
                if not inner:
                    return n, _end_of_measure(self.row, n + 1, self.vocabulary.usage.called)
                inner -= 1
        raise Unread(f"{sign.token.text} has no differential")

    def _measure(self, row: Pieces) -> tuple[sp.Symbol, Any]:
        """The variable of dx or of dF(x), and the density."""
        if row[-1].kind != "brackets":
            if row[0].text[0].isupper():
                self.choices.choose(row[0], Doubt.UNSTATED, [f"{row[0].text} is a variable"])
            return self.variable(row), sp.S.One
        function = self.expression(row)
        inside = free_symbols(self.expression(split(row[-1].inside, ",", ";")[0]))
        candidates = [x for x in inside if x.name not in self.bound]
        usual = [x for x in candidates if x.name in "stuvxyz"] or candidates
        if not usual:
            raise Unread(f"d{written(row)} has no variable")
        variable = self.pick(row[-1], Doubt.AMBIGUOUS, usual)
        return variable, building.derivative(function, variable)

    def _interval(self, sign: Piece, below: Pieces, above: Pieces) -> tuple[Any, ...] | None:
        """The ends of an integral; or None if it is over some other region."""
        if below and above:
            return tuple(self.expression(_approached(end)[0]) for end in (below, above))
        regions = {r"\mathbb{R}": (-sp.oo, sp.oo), r"\mathbb{R}_{+}": (sp.S.Zero, sp.oo)}
        if written(below) in regions:
            return regions[written(below)]
        if len(below) == 1 and len(ends := split(below[0].inside, ",")) == 2:
            return tuple(map(self.expression, ends))
        if above:
            raise Unread(f"{sign.token.text} has no lower limit")
        if below:
            return None
        texts = [f"an integral without limits {x}" for x in ("is indefinite", "is over x > 0")]
        return (sp.S.Zero, sp.oo) if self.choices.choose("int", Doubt.CONVENTION, texts) else ()

    def evaluation(self, bar: Piece, term: Any, earlier: list[Any]) -> Any:
        """What stands before a bar, at one point or between two."""
        below, above = self.scripts()
        if not below:
            raise Unread("| has no point to evaluate at")
        items = [split(item, "=", r"\to") for item in split(below, ",")]
        if not above and all(len(item) == 2 for item in items):
            points = [(self.variable(a), self.expression(_approached(b)[0])) for a, b in items]
            term = self._with_earlier(bar, term, earlier, points[0][0])
            for variable, point in points:
                term = building.at(term, variable, point)
            return term
        if not above or len(items) > 1 or len(items[0]) > 2:
            raise Unread(f"cannot read {written(below)} as the point at a |")
        ends = [self.expression(_approached(split(x, "=")[-1])[0]) for x in (above, below)]
        if len(items[0]) == 2:
            variable = self.variable(items[0][0])
        else:
            variable = self._evaluated_variable(bar, term, ends)
        term = self._with_earlier(bar, term, earlier, variable)
        return building.difference(*(building.at(term, variable, end) for end in ends))

    def _evaluated_variable(self, bar: Piece, term: Any, ends: list[Any]) -> Any:
        free = free_symbols(term)
        if nearby := [x for x in self.variables if x in free]:
            own = [x for x in nearby if not any(end.has(x) for end in ends)]
            return self.pick(bar, Doubt.AMBIGUOUS, own or nearby)
        letters = sorted(free, key=lambda x: (x.name not in "xtsuyz", x in ends, x.name))
        if not letters:
            raise Unread("no variable stands before the |")
        return self.pick(bar, Doubt.AMBIGUOUS, letters[:4])

    def _with_earlier(self, bar: Piece, term: Any, earlier: list[Any], variable: Any) -> Any:
        if not any(variable.name in names_in(x) for x in earlier):
            return term
        options = ["| applies to the whole sum", "| applies to the last term"]
        if self.choices.choose((bar, "+"), Doubt.AMBIGUOUS, options):
            return term
        whole = building.total([*earlier, term])
        earlier.clear()
        return whole

    # Limits and derivatives

    def _limit(self, sign: Piece) -> Any:
        below, above = self.scripts()
        arrows = [x.text for x in below if x.among(_APPROACHES)]
        if len(arrows) != 1 or above:
            raise Unread(f"{sign.token.text} has no x -> a under it")
        name, target = split(below, *arrows)
        (row, side), variable = _approached(target), self.variable(name)
        point, side = self.expression(row), side or _APPROACHES[arrows[0]]
        if side == "+-" and point not in (sp.oo, -sp.oo):
            sides = ["+-", "+"] if point == 0 else ["+-", "-", "+"]
            words = {"+-": "both sides", "+": "above", "-": "below"}
            texts = [f"{variable} tends to {shown(point)} from {words[x]}" for x in sides]
            side = sides[self.choices.choose((variable, point), Doubt.CONVENTION, texts)]
        return self.operand(sign, variable, lambda x: building.limit(x, variable, point, side))

    def _as_fraction(self, first: Piece) -> Piece:
        """Write dy/dx as a fraction, in place. Anything else stays as it is."""
        top = split(self.row[self.at : self.at + 8], "/")[0]
        bottom = self.row[self.at + len(top) + 1 :][:4]
        is_short = sum(not x.is_script and x.kind != "brackets" for x in top) <= 2
        if not is_short or len(bottom) < 2 or bottom[0].text != first.text:
            return first
        bottom = bottom[: 2 + len(list(takewhile(lambda x: x.is_script, bottom[2:])))]
        if any(x.among("_") for x in (*top[1:2], bottom[1])) or bottom[1].kind != "name":
            return first
        fraction = Piece("sign", r"\frac", first.token, (top, bottom))
        self.row = (*self.row[: self.at], fraction, *self.row[self.at + len(top + bottom) + 1 :])
        return fraction

    def _derivative(self, fraction: Piece) -> Any:
        """What a fraction such as d^2 y/dx^2 means; or None if it is only a fraction."""
        top, bottom = fraction.parts
        marks = (*DIFFERENTIALS, _PARTIAL)
        if not (top and len(bottom) > 1 and top[0].text in marks and bottom[0].text == top[0].text):
            return None
        is_scripted = any(x.among("_") for x in (*top[1:2], bottom[1]))
        if top[0].text == "d" and (is_scripted or "d" in self.vocabulary.symbols):
            return None
        if any(x.among("+-") for x in bottom) or bottom[1].kind != "name":
            return None
        self.next()
        counts = []
        starts = [n for n, x in enumerate(bottom) if x.text == top[0].text]
        for start, end in zip(starts, [*starts[1:], len(bottom)], strict=True):
            row = bottom[start + 1 : end]
            order = self.expression(row[-1].inside) if row and row[-1].among("^") else None
            counts.append((self.variable(row if order is None else row[:-1]), order or sp.S.One))
        has_order = len(top) > 1 and top[1].among("^")
        order = self.expression(top[1].inside) if has_order else sp.S.One
        if order != building.total(n for _, n in counts) and order != sum(n for _, n in counts):
            raise Unread(f"the orders in {written([fraction])} differ")
        if not top[1 + has_order :]:
            return self._differentiated(fraction, counts)
        with self.binding(*(x for x, _ in counts)):
            return _derivative(self.expression(top[1 + has_order :]), counts)

    def _differentiated(self, sign: Piece, counts: list[tuple[sp.Symbol, Any]]) -> Any:
        if self.sees("|") and self.sees("_", ahead=1):  # the point comes before the function
            bar = self.row[self.at : self.at + 2]
            term = split(self.row[self.at + 2 :], "+", "-")[0]
            self.row = (*self.row[: self.at], *term, *bar, *self.row[self.at + 2 + len(term) :])
        first = self.peek()
        if first is None:
            raise Unread(f"nothing follows {written([sign])}")
        with self.binding(*(x for x, _ in counts)):
            factors = self.factors()
        holding = [
            n for n, x in enumerate(factors) if any(y.name in names_in(x) for y, _ in counts)
        ]
        ends = [holding[-1] + 1, holding[0] + 1] if holding else [len(factors)]
        options = [
            building.product([_derivative(building.product(factors[:n]), counts), *factors[n:]])
            for n in (ends[::-1] if first.kind == "brackets" else ends)
        ]
        return self.pick(sign, Doubt.AMBIGUOUS, options)


def integration_variables(pieces: Pieces) -> tuple[sp.Symbol, ...]:
    """The letters that follow a d in a formula."""
    found = (
        sp.Symbol(row[n + 1].text)
        for row in (pieces, *(part for piece in walk(pieces) for part in piece.parts))
        for n in range(len(row) - 1)
        if row[n].text in DIFFERENTIALS and row[n + 1].kind == "name"
    )
    return tuple(dict.fromkeys(found))


def _derivative(expr: Any, counts: list[tuple[sp.Symbol, Any]]) -> Any:
    return built(sp.Derivative, expr, *(sp.Tuple(*count) for count in counts))


def _approached(row: Pieces) -> tuple[Pieces, str]:
    """A point such as 0^+ or 1-, and the side from which it is approached."""
    mark = written(row[-1:]).strip("^{}")
    return (row[:-1], mark) if len(row) > 1 and mark in ("+", "-") else (row, "")


def _end_of_measure(row: Pieces, start: int, called: set[str]) -> int:
    end = start + 1
    if row[start].kind == "brackets":
        return end
    is_function = row[start].text not in "stuvwxyz" or row[start].text in called
    while end < len(row) and row[end].among("_'^" if is_function else "_'"):
        end += 1
    return end + (is_function and end < len(row) and row[end].text == "(")


def _with_plain_differentials(row: Pieces) -> Pieces:
    """Write dx/x as (1/x) dx, and F(dx) as dF(x)."""
    found: list[Piece] = []
    for piece in row:
        top = piece.inside
        is_last = len(top) > 1 and top[-2].text in DIFFERENTIALS and top[-1].kind == "name"
        if is_last and piece.among((r"\frac",)):
            is_derivative = piece.parts[1][:1] and piece.parts[1][0].text in DIFFERENTIALS
            if not is_derivative and not any(x.among({"+", "-", *_INTEGRALS}) for x in top[1:]):
                rest = top[:-2] or (Piece("number", "1", piece.token),)
                found += [replace(piece, parts=(rest, piece.parts[1])), *top[-2:]]
                continue
        if is_last and piece.text == "(" and len(top) == 2:
            start = next((n for n in reversed(range(len(found))) if not found[n].is_script), None)
            if start is not None and found[start].kind == "name":
                found[start:] = [top[0], *found[start:], replace(piece, parts=(top[1:],))]
                continue
        found.append(piece)
    return tuple(found)
