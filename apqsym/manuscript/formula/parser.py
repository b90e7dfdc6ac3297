"""The whole parser: known functions, statistics, indicators, cases, matrices and conditions."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from apqsym.expressions.rebuilding import built, either
from apqsym.manuscript.formula import building, spellings
from apqsym.manuscript.formula.calculus import Calculus
from apqsym.manuscript.formula.choices import Choices, Doubt
from apqsym.manuscript.formula.naming import Name
from apqsym.manuscript.formula.pieces import (
    Piece,
    Pieces,
    Unread,
    split,
    unexpected,
    walk,
    without,
    written,
)
from apqsym.manuscript.formula.vocabulary import Vocabulary, label

_FUNCTIONS = {
    **{name: getattr(sp, name) for name in spellings.FUNCTION_WORDS if hasattr(sp, name)},
    "arcsin": sp.asin,
    "arccos": sp.acos,
    "arctan": sp.atan,
    "sgn": sp.sign,
    "lg": sp.log,
    "Re": sp.re,
    "Im": sp.im,
    "det": sp.Function("det"),
    "tr": sp.Function("tr"),
    "gcd": sp.Function("gcd"),
}
_EXTREMES = {"min": sp.Min, "inf": sp.Min, "max": sp.Max, "sup": sp.Max}
_HEADS = {"E": building.EXPECTATION, "Var": building.VARIANCE}
_HEADS |= {"Cov": building.COVARIANCE, "P": building.PROBABILITY}
_INDICATORS = (r"\mathbb{1}", r"\mathbf{1}", r"\mathbb{I}")
_MAY_INDICATE = (*_INDICATORS, "1", "I", "chi", r"\mathbf{I}", r"\mathrm{I}", r"\mathcal{I}")
_BRACKETS = ("(", "[", r"\{")
_MATRICES = {rf"\begin{{{x}matrix}}" for x in ("", "p", "b", "B", "v", "small", "psmall")}
_CASES = {rf"\begin{{{x}cases}}" for x in ("", "d", "r")}
_FILLERS = {"if", "for", "when", "all", "each", "every", "any", "whenever", "provided", "that"}
_FILLERS |= {"where", "with", "as", "since", "is", "given", "and"}
_OF_SETS = {*spellings.SIGNS, r"\forall", r"\exists", r"\cup", r"\cap", r"\setminus", r"\quad"}
_OF_SETS |= {r"\emptyset", r"\varnothing", r"\infty", r"\sum", r"\dots", r"\bmod", r"\cdot"}
_SETS: dict[str, tuple[Any, int | None]] = {
    "R": (sp.S.Reals, None),
    "C": (sp.S.Complexes, None),
    "Z": (sp.S.Integers, None),
}
_SETS |= {"N": (sp.S.Integers, 1), "N0": (sp.S.Integers, 0), "Z+": (sp.S.Integers, 1)}
_SETS |= {"N+": (sp.S.Integers, 1), "R+": (sp.S.Reals, 0)}


class Parser(Calculus):
    """Reads expressions and conditions. One parser makes one set of choices."""

    def primary(self) -> Any:
        if (piece := self.peek()) is None:
            return super().primary()
        is_own = piece.text in self.vocabulary.symbols | self.vocabulary.functions
        if piece.text in _MAY_INDICATE and (indicator := self._indicator(piece)) is not None:
            return indicator
        if piece.kind == "name" and not is_own:
            if piece.text in _EXTREMES:
                return self._extreme(self.next())
            if piece.text in _FUNCTIONS:
                return self._function(self.next())
            if kind := self._kind_of_statistic(piece):
                return self._statistic(self.next(), kind)
        if piece.among(_CASES):
            return self._cases(self.next())
        if piece.among(_MATRICES) or piece.text == r"\begin{array}":
            return self._matrix(self.next())
        if piece.kind == "brackets" and piece.text == "[" and _is_comparison(piece.inside):
            return either(self.test(self.next().inside), sp.S.One, sp.S.Zero)
        return super().primary()

    # Functions that everybody knows

    def _function(self, word: Piece) -> Any:
        below, above = self.scripts()
        function = _FUNCTIONS[word.text]
        if written(above) == "-1" and hasattr(sp, f"a{word.text}"):
            function, above = getattr(sp, f"a{word.text}"), ()
        if below and function is not sp.log:
            raise Unread(f"cannot read the subscript of {word.token.text}")

        def apply(*arguments: Any) -> Any:
            if len(arguments) > 1 and word.text != "gcd":
                raise Unread(f"{word.token.text} takes one argument")
            value = built(function, *arguments)
            if (base := self._base(word, below, arguments[0])) is not None:
                value = building.quotient(value, built(sp.log, base))
            if written(above) == "+":
                return built(sp.Max, sp.S.Zero, value)
            return building.power(value, self.expression(above)) if above else value

        if brackets := self.take_brackets(*_BRACKETS, "{"):
            arguments = self.arguments(brackets)
            if function is sp.exp or not self.sees("^", "!") or len(arguments) > 1:
                return apply(*arguments)
            start = self.at
            outside = self.with_suffixes(apply(*arguments))
            self.at = start
            inside = apply(self.with_suffixes(arguments[0]))
            return self.pick(word, Doubt.AMBIGUOUS, [outside, inside])
        run = [sp.S.NegativeOne] * bool(self.take("-"))
        run.append(self.factor())
        while (piece := self.peek()) and piece.kind == "name" and not self._is_operator(piece):
            run.append(self.factor())
        counts = [len(run)] if run[0].is_Number and function is not sp.log else [len(run), 1]
        options = [building.product([apply(building.product(run[:n])), *run[n:]]) for n in counts]
        return self.pick(word, Doubt.CONVENTION, options)

    def _is_operator(self, piece: Piece) -> bool:
        words = (*spellings.FUNCTION_WORDS, *spellings.STATISTICS, r"\mathrm{d}")
        return piece.text in words

    def _base(self, word: Piece, below: Pieces, argument: Any) -> Any:
        if below:
            return self.expression(below)
        if word.text not in ("log", "lg") or not (argument.is_Number or word.text == "lg"):
            return None
        bases = [10, 2] if word.text == "lg" else [None, 10, 2]
        texts = [f"{word.text} has base {base or 'e'}" for base in bases]
        base = bases[self.choices.choose(word.text, Doubt.CONVENTION, texts)]
        return base and sp.Integer(base)

    def _extreme(self, word: Piece) -> Any:
        start = self.at - 1
        below, above = self.scripts()
        brackets = self.take_brackets(*_BRACKETS, "{")
        is_set = brackets is not None and any(x.among(":") for x in brackets.inside)
        if brackets and not (below or above or is_set):
            if len(arguments := self.arguments(brackets)) > 1:
                return built(_EXTREMES[word.text], *arguments)
        elif not brackets:
            self.factors()
        return self.opaque(self.row[start : self.at])  # the checker has no extremes over a range

    # Statistics and indicators

    def _kind_of_statistic(self, piece: Piece) -> str:
        """Which statistic a name is, if any. A plain E or P is told by what follows it."""
        ahead = 1
        while self.sees("_", "^", ahead=ahead):
            ahead += 1
        following = self.peek(ahead)
        if following is None or following.kind not in ("brackets", "name"):
            return ""
        is_bracket = following.kind == "brackets" and following.text in _BRACKETS
        kind = spellings.STATISTICS.get(piece.text, "")
        if kind == "P" or piece.text == "P":
            is_event = following.text == r"\{" or any(
                x.among({*spellings.SIGNS, r"\cap", r"\cup"}) or x.kind == "words"
                for x in following.inside
            )
            is_matrix = piece.text in ("P", r"\mathbf{P}")
            return "P" if is_bracket and (is_event or not is_matrix) else ""
        if kind:
            return kind
        if piece.text in ("V", "D") and following.text == "[" and ahead == 1:
            return "Var" if _is_capital(following.inside[:1]) else ""
        if piece.text != "E" or "E" in self.bound or any(x.among(",") for x in following.inside):
            return ""
        if is_bracket and (
            following.text != "(" or any(_is_capital([x]) for x in following.inside)
        ):
            return "E"
        if _is_capital([following]) and ahead == 1:
            options = ["E is the expectation", "E is a name"]
            return "" if self.choices.choose("E", Doubt.CONVENTION, options) else "E"
        return ""

    def _statistic(self, word: Piece, kind: str) -> Any:
        start = self.at - 1
        below, above = self.scripts()
        brackets = self.take_brackets(*_BRACKETS)
        if below or (above and written(above) != "2"):
            if not brackets:
                self.factor()
            return self.opaque(self.row[start : self.at])
        if brackets is None:
            body = self.factor()
            if self._sees_random_factor():
                options = [f"{word.token.text} applies to {x}" for x in ("one factor", "several")]
                if self.choices.choose(word, Doubt.AMBIGUOUS, options):
                    body = building.product([body, self.factor()])
            value = built(_HEADS[kind], body)
        else:
            value = self._statistic_of(kind, brackets.inside)
            if kind == "E" and brackets.text == "(" and self.sees("^") and not above:
                inner = building.power(value.args[0], self.expression(self.row[self.at].inside))
                options = [self.with_suffixes(value), built(value.func, inner)]
                return self.pick(word, Doubt.AMBIGUOUS, options)
        return building.power(value, sp.Integer(2)) if above else value

    def _sees_random_factor(self) -> bool:
        piece = self.peek()
        return piece is not None and _is_capital([piece]) and not self._kind_of_statistic(piece)

    def _statistic_of(self, kind: str, inside: Pieces) -> Any:
        bars = [n for n, x in enumerate(inside) if x.among("|")]
        first, given = inside, inside[:0]
        if len(bars) == 1:
            first, given = inside[: bars[0]], inside[bars[0] + 1 :]
        if not first:
            raise Unread(f"{kind} is applied to nothing")
        if kind == "P":
            arguments = [self._event(first)]
        elif any(x.among(";") or x.kind == "words" or x.text == r"\dots" for x in first):
            arguments = [self.opaque(first)]
        else:
            arguments = [self.expression(item) for item in split(first, ",")]
        if len(arguments) != (2 if kind == "Cov" else 1):
            raise Unread(f"{kind} has {len(arguments)} arguments in {written(inside)}")
        if given:
            arguments[-1] = built(building.GIVEN, arguments[-1], self._event(given))
        return built(_HEADS[kind], *arguments)

    def _event(self, row: Pieces) -> Any:
        try:
            return self.condition(row) if _is_comparison(row) else self.expression(row)
        except Unread:
            return self.opaque(row)

    def _indicator(self, first: Piece) -> Any:
        """1_{x < y}, I(x < y), or 1_{[a, b]}(x); or None, with nothing read."""
        following, call = self.peek(1), self.peek(2)
        if following is None or not (following.among("_") or following.text in _BRACKETS):
            return None
        row = following.inside
        if following.among("_") and len(row) == 1 and row[0].kind == "brackets":
            if len(split(row[0].inside, ",")) == 2 and call and call.text == "(":
                self.at += 3
                test = self._membership(self.expression(call.inside), row)
                return either(test, sp.S.One, sp.S.Zero)
            row = row[0].inside
        if _is_comparison(row):
            self.at += 2
            return either(self.test(row), sp.S.One, sp.S.Zero)
        if first.text in (*_INDICATORS, "1") and (following.among("_") or following.text == r"\{"):
            self.at += 2
            return self.opaque([first, following])
        return None

    # Cases and matrices

    def _cells(self, grid: Piece) -> list[list[Pieces]]:
        lines = [without(line, r"\quad") for line in split(grid.inside, r"\\")]
        if not any(lines):
            raise Unread(f"{grid.token.text} holds nothing")
        return [split(line, "&") for line in lines if line]

    def _cases(self, grid: Piece) -> Any:
        pairs = []
        for first, *others in self._cells(grid):
            if not first and others:
                first, *others = others
            test = tuple(piece for cell in others for piece in cell)
            if not test:  # the condition follows a comma or a word
                ends = (n for n, x in enumerate(first) if x.among(",") or x.kind == "words")
                end = next(ends, len(first))
                first, test = first[:end], first[end:]
            words = " ".join(_words(x) for x in test).split()
            is_rest = bool(words) and words[0] in ("otherwise", "else", "elsewhere", "o", "ow")
            condition = sp.true if is_rest else self.test(test)
            pairs.append(built(ExprCondPair, self.expression(trimmed(first)), condition))
        return built(sp.Piecewise, *pairs)

    def _matrix(self, grid: Piece) -> Any:
        cells = self._cells(grid)
        if len({len(line) for line in cells}) > 1:
            raise Unread(f"the rows of {grid.token.text} differ in length")
        entries = [[self.expression(x) if x else sp.S.Zero for x in line] for line in cells]
        if not all(x.is_commutative for line in entries for x in line):
            raise Unread(f"cannot read the blocks of {grid.token.text}")
        matrix = sp.ImmutableMatrix(entries)
        return built(_FUNCTIONS["det"], matrix) if grid.text == r"\begin{vmatrix}" else matrix

    # Conditions

    def test(self, row: Sequence[Piece]) -> Any:
        """The condition of a case, an indicator or a sum. One on sets or tuples is kept whole."""
        try:
            return self.condition(row)
        except Unread:
            is_prose = any(not set(_words(x).split()) <= _FILLERS | {"or"} for x in walk(row))
            is_unknown = any(
                x.text[0] == "\\" and x.among({x.text} - _OF_SETS) and not x.parts
                for x in walk(row)
            )
            if is_prose or is_unknown or not _is_comparison(row):
                raise
            return super().test(without(trimmed(row), r"\quad"))

    def condition(self, row: Sequence[Piece]) -> Any:
        """Comparisons, ranges such as n = 0, 1, ..., and memberships, with "and" and "or"."""
        row = trimmed(without(row, r"\quad", "&"))
        row = row[1:] if row and row[0].among((r"\forall",)) else row
        if len(row) == 1 and row[0].kind == "brackets" and row[0].text in _BRACKETS:
            return self.condition(row[0].inside)
        ways: list[list[list[Piece]]] = [[[]]]
        for piece in row:
            words = set(_words(piece).split())
            if words == {"or"} or piece.among((r"\vee",)):
                ways.append([[]])
            elif (piece.kind == "words" and words <= _FILLERS) or piece.among(";"):
                ways[-1].append([])
            else:
                ways[-1][-1].append(piece)
        if not all(map(any, ways)):
            raise Unread(f"a condition is missing in {written(row) or 'a case'}")
        each = (
            building.conjunction(self._listed(trimmed(part)) for part in way if trimmed(part))
            for way in ways
        )
        return building.conjunction(each, sp.Or)

    def _listed(self, row: Pieces) -> Any:
        """Conditions between commas, where a comma may also join names or values."""
        found: list[Any] = []
        names: list[Pieces] = []
        items = split(row, ",")
        while items:
            item = items.pop(0)
            values = []
            if sum(x.among("=") for x in item) == 1:
                while items and not _is_comparison(items[0]) and not _is_name_before(items):
                    values.append(items.pop(0))
            if values:
                name, first = split(item, "=")
                found += [self._among(self.expression(x), [first, *values]) for x in (*names, name)]
            elif _is_comparison(item):
                end = next(n for n, x in enumerate(item) if x.among(spellings.SIGNS))
                found += [self._chain(x + item[end:]) for x in (*names, item[:end])]
            elif item and _words(item[-1]).split()[-1:] in (["even"], ["odd"]):
                rest = built(sp.Mod, self.expression(item[:-1]), sp.Integer(2))
                found.append(building.relation(rest, "==", sp.Integer(int("odd" in item[-1].text))))
            elif items and item:
                names.append(item)
                continue
            else:
                words = [x for x in item if x.kind == "words"]
                raise unexpected(words[0]) if words else Unread(f"{written(row)} is no condition")
            names = []
        return building.conjunction(found)

    def _chain(self, row: Pieces) -> Any:
        signs = [x for x in row if x.among(spellings.SIGNS)]
        parts = split(row, *spellings.SIGNS)
        if [x.text for x in signs] == [r"\in"]:
            return self._membership(self.expression(parts[0]), parts[1])
        for sign in signs:
            if sign.text not in spellings.RELATIONS or sign.text == r"\approx":
                raise unexpected(sign)
        pairs = zip(pairwise(map(self.expression, parts)), signs, strict=True)
        return building.conjunction(
            building.relation(a, spellings.RELATIONS[sign.text], b) for (a, b), sign in pairs
        )

    def _membership(self, member: Any, row: Pieces) -> Any:
        items = split(row[0].inside, ",") if len(row) == 1 else []
        if len(items) == 2 and row[0].text in "([":
            low, high = map(self.expression, items)
            above = building.relation(member, ">=" if row[0].text == "[" else ">", low)
            below = building.relation(member, "<=" if row[0].closing == "]" else "<", high)
            return building.conjunction([above] + [below] * (high is not sp.oo))
        if items and row[0].text == r"\{" and not _is_comparison(row[0].inside):
            return self._among(member, items)
        if (name := re.sub(r"\\mathb[bf]|[{}_^]", "", label(row))) in _SETS and "\\" in label(row):
            numbers, least = _SETS[name]
            bound: list[Any] = (
                [] if least is None else [building.relation(member, ">=", sp.Integer(least))]
            )
            return building.conjunction([sp.Contains(member, numbers, evaluate=False), *bound])
        if not row:
            raise Unread(r"a set is missing after \in")
        inside = built(sp.Function("member"), member, self.opaque(row))
        return building.relation(inside, ">", sp.S.One)  # it is true of some members, and no more

    def _among(self, member: Any, items: list[Pieces]) -> Any:
        """A list of values, in which dots stand for the whole numbers between."""
        has_dots = any(x.among((r"\dots",)) for item in items for x in item)
        is_endless = bool(items[-1]) and items[-1][-1].among((r"\dots",))
        values = [self.expression(x) for item in items if (x := without(item, r"\dots"))]
        if not values:
            raise Unread("a list of values is empty")
        is_run = all(b == a + 1 for a, b in pairwise(values) if a.is_Integer and b.is_Integer)
        if not has_dots and not (is_run and all(x.is_Integer for x in values)):
            return building.conjunction((building.relation(member, "==", x) for x in values), sp.Or)
        has_step = len(values) > (1 if is_endless else 2)
        if has_step and not _is_next(*values[:2]):
            raise Unread(r"\dots leaves out values whose step is not 1")
        found = [sp.Contains(member, sp.S.Integers, evaluate=False)]
        found.append(building.relation(member, ">=", values[0]))
        if not is_endless and values[-1] is not sp.oo:
            found.append(building.relation(member, "<=", values[-1]))
        return building.conjunction(found)


def trimmed(row: Sequence[Piece]) -> Pieces:
    """A row without the punctuation at its ends."""
    pieces = list(row)
    for end in (0, -1):
        while pieces and pieces[end].among(",.;:"):
            pieces.pop(end)
    return tuple(pieces)


def _is_next(first: Any, second: Any) -> bool:
    return bool(sp.Add(*sp.Add.make_args(first), 1) == sp.Add(*sp.Add.make_args(second)))


def _words(piece: Piece) -> str:
    return re.sub(r"\W+", " ", piece.text.lower()).strip() if piece.kind == "words" else ""


def _is_comparison(row: Sequence[Piece]) -> bool:
    return any(x.among(spellings.SIGNS) for x in row)


def _is_capital(row: Sequence[Piece]) -> bool:
    return bool(row) and row[0].kind == "name" and re.sub(r"\\\w+\{", "", row[0].text)[0].isupper()


def _is_name_before(items: list[Pieces]) -> bool:
    """Whether the first item is the j of "i = 1, j, k > 0", and so begins another condition."""
    is_small_letter = len(items[0]) == 1 and items[0][0].text in ("i", "j", "k", "l")
    return is_small_letter and len(items) > 1 and _is_comparison(items[1])


def names_in_list(pieces: Pieces, vocabulary: Vocabulary) -> Iterator[Name]:
    """The names in a list such as `p, M_L, f(x)`."""
    if not pieces:
        raise Unread("it names nothing")
    for item in split(pieces, ","):
        if not item or item[0].kind != "name":
            raise Unread(f"{item[0].token.text if item else 'nothing'} is not a name")
        parser = Parser(vocabulary, Choices())
        with parser.within(item):
            name = parser.name(is_whole=True)
            parser.take_brackets("(")
        yield name
