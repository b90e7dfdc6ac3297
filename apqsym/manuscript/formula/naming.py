"""Names with their scripts and primes, and the calls of functions."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp

from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import building, spellings
from apqsym.manuscript.formula.arithmetic import Arithmetic
from apqsym.manuscript.formula.choices import Doubt
from apqsym.manuscript.formula.pieces import Piece, Pieces, Unread, split, walk, written
from apqsym.manuscript.formula.showing import shown, shown_name
from apqsym.manuscript.formula.terms import free_symbols
from apqsym.manuscript.formula.vocabulary import (
    INDEX_LETTERS,
    is_lone,
    is_run_of_indices,
    label,
    spelling,
)

_MOST_INDICES = 9
_MARKS = {"*", "+", "-", r"\dagger", r"\circ", r"\sharp", r"\#", r"\bullet", r"\uparrow"}
_UPRIGHT = {r"\mathrm{e}": sp.E, r"\mathrm{i}": sp.I}
_REMAINDERS = ("o", "O", r"\mathcal{O}", r"\mathrm{O}", r"\mathrm{o}")
_OTHER_PAIRS = ("[]", "(]", "[)")
_BOLD = (r"\mathbf{", r"\vec{")


@dataclass
class Name:
    """A letter and its scripts. Where a script holds an index, its text has #1, #2, and so on."""

    stem: str
    below: list[str] = field(default_factory=list)
    above: list[str] = field(default_factory=list)
    indices: list[Any] = field(default_factory=list)
    primes: int = 0
    exponents: list[Piece] = field(default_factory=list)  # superscripts that are no part of it
    typed: str = ""  # its spelling with every script as it stands

    @property
    def pattern(self) -> str:
        return spelling(self.stem, self.below, self.above)

    @property
    def family(self) -> str:
        return self.stem + "_" * bool(self.below)

    @property
    def spellings(self) -> set[str]:
        """Those that a declaration covers. With letters as indices, it covers all their values."""
        is_family = all(x.is_Symbol for x in self.indices)
        return {self.typed, self.pattern} if is_family else {self.typed}

    def placeholder(self, index: Any) -> str:
        if len(self.indices) == _MOST_INDICES:
            raise Unread(f"{self.stem} has more than {_MOST_INDICES} indices")
        self.indices.append(index)
        return f"#{len(self.indices)}"


class Naming(Arithmetic):
    """Adds names. Whether a script is an index, a power or a label is decided here."""

    def primary(self) -> Any:
        piece = self.peek()
        if piece is not None and piece.among(spellings.ACCENTS) and piece.inside:
            return (
                self.opaque([self.next()]) if self._varies([piece]) else self._accented(self.next())
            )
        if piece is not None and self._is_primed_name(piece):
            self.row = (*self.row[: self.at], *piece.inside, *self.row[self.at + 1 :])
        elif piece is None or piece.kind != "name":
            return super().primary()
        first = self.row[self.at]
        name = self.name()
        brackets = self.peek()
        if brackets and brackets.kind == "brackets" and self._is_call(name, brackets):
            value = self._call(name, self._marked_arguments(name, self.next()))
        elif (count := self._binomial(name)) is not None:
            return count
        else:
            value = self._plain(first, name)
        with self.within(name.exponents):
            return self.with_suffixes(value)

    def _binomial(self, name: Name) -> Any:
        """C_n^k may be "n choose k"."""
        is_apt = name.stem == "C" and len(name.below) == len(name.exponents) == 1 and not name.above
        if not is_apt or not any(x.text in INDEX_LETTERS for x in name.exponents[0].inside):
            return None
        if self.choices.choose(
            "C", Doubt.CONVENTION, ["C is a binomial coefficient", "C is a name"]
        ):
            return None
        top = name.indices[0] if name.indices else name.below[0]
        if isinstance(top, str):
            if not top.isalnum():
                return None
            top = sp.Integer(top) if top.isdecimal() else sp.Symbol(top)
        return built(sp.binomial, top, self.expression(name.exponents[0].inside))

    def _accented(self, piece: Piece) -> Any:
        """A bar over a power, as for a second moment, makes a name of its own."""
        is_simple = all(x.is_script for x in piece.inside[1:])
        return sp.Symbol(written([piece])) if is_simple else self.opaque([piece])

    def _is_primed_name(self, piece: Piece) -> bool:
        """As in (W^{(1)})'(s), where the brackets only keep the prime off the superscript."""
        is_name = piece.text == "(" and piece.inside[:1] and piece.inside[0].kind == "name"
        prime, call = self.peek(1), self.peek(2)
        is_primed = prime is not None and _primes(prime) > 0 and call and call.text == "("
        return bool(is_name and is_primed and all(x.is_script for x in piece.inside[1:]))

    def variable(self, row: Sequence[Piece]) -> sp.Symbol:
        """The name that an operator binds, such as the x of dx."""
        if not row or row[0].kind != "name" or not all(x.among("_'") for x in row[1:]):
            raise Unread(f"{written(row) or 'nothing'} is not a variable")
        below = [label(x.inside) for x in row[1:] if x.text == "_"]
        return sp.Symbol(spelling(row[0].text, below, primes=len(row) - 1 - len(below)))

    def name(self, is_whole: bool = False) -> Name:
        """The next name. If it `is_whole`, as in a declaration, no script of it is a power."""
        first = self.next()
        scripts = []
        while script := self.take("_", "^", "'"):
            scripts.append(script)
        name = Name(first.text)
        items = [item for x in scripts if x.text == "_" for item in split(x.inside, ",")]
        if not all(items):
            raise Unread(f"a subscript of {first.token.text} is empty")
        plain = spelling(name.stem, [label(item) for item in items])
        is_fixed = plain in self.bound or plain in self.vocabulary.symbols
        for item in items:
            is_label = is_fixed and not self._varies(item)
            name.below += [label(item)] if is_label else self._subscript(name, item)
        labels = []
        for script in scripts:
            if script.text == "_":
                continue
            if primes := _primes(script):
                name.primes += primes
                rest = tuple(x for x in script.inside if not x.among((r"\prime",)))
                name.exponents += [Piece("sign", "^", script.token, (rest,))] * bool(rest)
            elif is_whole or (not name.exponents and self._is_label(name, script, items)):
                labels.append(label(script.inside))
                name.above.append(self._superscript(name, script.inside))
            else:
                name.exponents.append(script)
        name.typed = spelling(name.stem, [label(item) for item in items], labels)
        return name

    def _varies(self, row: Sequence[Piece]) -> bool:
        return any(x.kind == "name" and x.text in self.bound for x in walk(row))

    def _subscript(self, name: Name, item: Pieces) -> list[str]:
        usage, stem = self.vocabulary.usage, name.stem
        counters = {*self.bound, *INDEX_LETTERS, *usage.indices.get(stem, ())}
        is_indexed = stem in usage.indices or self._varies(item)
        if len(item) == 1 and item[0].kind in ("name", "number"):
            text = item[0].text
            if text.isdigit() and len(text) == 2 and stem in usage.paired:
                return [name.placeholder(sp.Integer(digit)) for digit in text]
            is_index = text in self.bound or usage.is_index(stem, text)
            return [name.placeholder(self._index(item)) if is_index else label(item)]
        if is_indexed and is_run_of_indices(item, counters):
            return [name.placeholder(self._index([piece])) for piece in item]
        if len(item) > 2 and all(x.kind == "name" for x in item):
            return [label(item)]  # a word
        is_formula = any(x.kind == "number" or x.text in counters for x in walk(item))
        is_word = all(x.kind == "name" for x in item) and not self._varies(item)
        if is_indexed and is_formula and not is_word and item[0].kind != "brackets":
            try:
                return [name.placeholder(self._index(item))]
            except Unread:
                pass
        return [self.template(name, item)]

    def _index(self, item: Sequence[Piece]) -> Any:
        if len(item) == 1 and item[0].kind == "name":
            return sp.Symbol(item[0].text)
        with self.binding(sp.Symbol("i"), sp.Symbol("e")):  # they are no constants here
            return self.expression(item)

    def template(self, name: Name, row: Sequence[Piece], free: Sequence[str] = ()) -> str:
        """The text of some pieces, with a placeholder for each letter that may vary."""

        def filled(piece: Piece) -> Piece:
            if piece.kind == "name" and piece.text in (*self.bound, *free):
                index = sp.Symbol(piece.text)
                is_old = index in name.indices
                text = f"#{name.indices.index(index) + 1}" if is_old else name.placeholder(index)
                return Piece("sign", text, piece.token)
            parts = tuple(tuple(map(filled, part)) for part in piece.parts)
            return Piece(piece.kind, piece.text, piece.token, parts, piece.closing)

        return label(tuple(map(filled, row)))

    def opaque(self, row: Sequence[Piece]) -> Any:
        """A quantity that is known only by its text, and depends on the small letters in it."""
        name = Name("")
        letters = [x.text for x in walk(row) if len(x.text) == 1 and x.text.islower()]
        text = self.template(name, row, list(dict.fromkeys(letters))[:4])
        self.choices.choose(text, Doubt.UNSTATED, [f"{shown_name(label(tuple(row)))} is one name"])
        return built(sp.Function(text), *name.indices) if name.indices else sp.Symbol(text)

    def _is_label(self, name: Name, script: Piece, items: list[Pieces]) -> bool:
        above, text = script.inside, label(script.inside)
        if not above:
            raise Unread("a superscript is empty")
        vocabulary, following = self.vocabulary, self.peek()
        typed = spelling(name.stem, [label(item) for item in items], [text])
        if typed in vocabulary.symbols or typed in vocabulary.functions:
            return True
        if name.stem in ("e", r"\mathrm{e}") and not items:
            return text == "*"
        is_called = following is not None and following.text == "(" and is_lone(following.inside)
        if text in ("+", "-") and not is_called:
            options = [f"{shown_name(typed)} is a name", f"{shown_name(typed)} is a part by sign"]
            is_part_likelier = name.stem[0].isupper() or name.stem in "xyz"
            doubt, key = Doubt.AMBIGUOUS, typed
            order = options[::-1] if is_part_likelier else options
            return order[self.choices.choose(key, doubt, order)] == options[0]
        if above[0].text in _MARKS - {"+", "-"} or above[-1].text in _MARKS:
            return True
        if text == "-1":
            return is_called and name.family in vocabulary.usage.called | vocabulary.functions
        if len(above) == 1 and above[0].kind == "brackets" and above[0].text in "([":
            if is_lone(above[0].inside) or is_called or name.stem in vocabulary.usage.raised:
                return True
            options = [f"{shown_name(typed)} is a power", f"{shown_name(typed)} is a name"]
            return bool(self.choices.choose((name.stem, "^"), Doubt.CONVENTION, options))
        is_word = above[0].kind == "words" or (above[0].kind == "name" and _is_word(above[0].text))
        is_spelt = len(above) > 2 and all(x.kind == "name" and len(x.text) == 1 for x in above)
        has_comma = any(x.among(",") for x in above)
        return has_comma or (is_spelt and not self._varies(above)) or (is_word and text != "T")

    def _superscript(self, name: Name, above: Pieces) -> str:
        if len(above) == 1 and above[0].kind == "brackets":
            is_indexed = name.stem in self.vocabulary.usage.raised or self._varies(above)
            inside = above[0].inside
            is_formula = all(
                x.kind != "name" or x.text in (*self.bound, *INDEX_LETTERS, *"KMN")
                for x in walk(inside)
            )
            if is_indexed and is_formula and inside:
                indices = (name.placeholder(self._index(item)) for item in split(inside, ","))
                return above[0].text + ",".join(indices) + above[0].closing
        return self.template(name, above, tuple(INDEX_LETTERS) if above[0].among("*") else ())

    # Calls

    def _is_call(self, name: Name, brackets: Piece) -> bool:
        vocabulary, usage = self.vocabulary, self.vocabulary.usage
        spellings_ = {name.typed, name.pattern}
        is_declared = not spellings_.isdisjoint(vocabulary.functions)
        pair, is_list = (
            brackets.text + brackets.closing,
            any(x.among(",;") for x in brackets.inside),
        )
        if pair != "()" and not (pair in _OTHER_PAIRS and (is_list or is_declared)):
            return False
        if is_declared or is_list or name.typed in _REMAINDERS or _side_of(brackets.inside):
            return True
        is_constant = name.stem in _UPRIGHT or (name.typed == "e" and name.exponents)
        if spellings_ & vocabulary.symbols or name.typed in self.bound or is_constant:
            return False
        if vocabulary.is_complete:
            return name.primes > 0 or (name.typed == "Gamma" and name.family not in usage.bare)
        is_called, is_bare = name.family in usage.called, name.family in usage.bare
        is_power = bool(name.exponents) and not is_called
        if is_lone(brackets.inside) and not is_power:
            return True
        if is_power or (is_bare and not is_called) or (is_called and not is_bare):
            return is_called
        text = f"{shown_name(name.typed)}(...) is a "
        is_marked = bool(name.primes or name.above or "\\" in name.stem or name.stem in "fghFG")
        is_shift = len(brackets.inside) == 3 and brackets.inside[0].text in INDEX_LETTERS
        is_marked |= (
            is_shift and brackets.inside[2].kind == "number" and name.stem not in INDEX_LETTERS
        )
        options = ["call", "product"] if is_marked else ["product", "call"]
        key = name.pattern, "("
        taken = self.choices.choose(key, Doubt.UNDECLARED, [text + x for x in options])
        return options[taken] == "call"

    def arguments(self, brackets: Piece) -> list[Any]:
        items = split(brackets.inside, ",", ";", "|" * _has_one_bar(brackets.inside))
        if not all(items):
            raise Unread(f"an argument is missing in {written([brackets])}")
        return [self.expression(item) for item in items]

    def _marked_arguments(self, name: Name, brackets: Piece) -> list[Any]:
        """f(t-) and N(s, t] are not f(t) and N(s, t), so each gets a name of its own."""
        pair, side = brackets.text + brackets.closing, _side_of(brackets.inside)
        if side:
            brackets = replace(brackets, parts=(brackets.inside[:-1],))
            self.choices.choose(side, Doubt.UNSTATED, [f"a limit such as f(t{side}) is a name"])
        if side or (pair != "()" and len(split(brackets.inside, ",")) == 2):
            name.above.append(side or pair)
        return self.arguments(brackets)

    def _call(self, name: Name, arguments: list[Any]) -> Any:
        function = self.special_function(name, arguments) or sp.Function(name.pattern)
        if any(x == "-1" or (x.startswith("*") and x != "*") for x in name.above):
            text = f"{shown_name(name.typed)}, an inverse or a convolution, is a name"
            self.choices.choose(name.typed, Doubt.UNSTATED, [text])
        order: Any = sp.Integer(name.primes)
        if not order and (raised := self._order_of_derivative(name)) is not None:
            order, function = raised, sp.Function(spelling(name.stem, name.below))
            name.indices = name.indices[: sum("#" in x for x in name.below)]
        if order == 0:
            return built(function, *name.indices, *arguments)
        first, *rest = arguments
        is_variable = first.is_Symbol and not building.is_decimal(first)
        if is_variable and not any(x.has(first) for x in (*name.indices, *rest)):
            return building.derivative(built(function, *name.indices, *arguments), first, order)
        x = building.PRIVATE
        slope = building.derivative(built(function, *name.indices, x, *rest), x, order)
        return building.at(slope, x, first)

    def _order_of_derivative(self, name: Name) -> Any:
        """The n of f^{(n)}(x), if f is a function and that is not its name."""
        vocabulary = self.vocabulary
        plain = spelling(name.stem, name.below)
        text = "".join(name.above)
        is_order = len(name.above) == 1 and text[0] + text[-1] in ("()", "[]")
        if not is_order or {name.typed, name.pattern} & vocabulary.functions:
            return None
        if plain not in vocabulary.functions | vocabulary.usage.unscripted:
            return None
        order = name.indices[-1] if text[1:-1] == f"#{len(name.indices)}" else text[1:-1]
        if isinstance(order, str):
            if not (order.isdecimal() or order in INDEX_LETTERS) or len(order) > 2:
                return None
            order = sp.Integer(order) if order.isdecimal() else sp.Symbol(order)
        options = [f"{shown_name(name.typed)} is a {x}" for x in ("derivative", "name")]
        return None if self.choices.choose((plain, "^()"), Doubt.AMBIGUOUS, options) else order

    def special_function(self, name: Name, arguments: list[Any]) -> Any:
        known = {("Gamma", 1): sp.gamma, ("Gamma", 2): sp.uppergamma, ("zeta", 1): sp.zeta}
        function = known.get((name.typed, len(arguments)))
        if function is None or name.typed in self.vocabulary.functions:
            return None
        options = [f"{name.typed} is {x} function" for x in (f"the {function}", "any")]
        return None if self.choices.choose(name.typed, Doubt.CONVENTION, options) else function

    # Names that are not called

    def _plain(self, first: Piece, name: Name) -> Any:
        vocabulary = self.vocabulary
        if name.typed in _UPRIGHT and not name.primes:
            return _UPRIGHT[name.typed]
        is_matrix = name.stem.startswith(_BOLD) or name.family in vocabulary.usage.matrices
        kind = {"commutative": False} if is_matrix and name.typed not in vocabulary.symbols else {}
        is_function = name.family in vocabulary.usage.called or name.typed in vocabulary.functions
        if name.primes and is_function:
            self.choices.choose(first, Doubt.UNSTATED, [f"{shown_name(name.typed)}' is a name"])
        if name.indices:
            if name.stem == "delta" and name.below == ["#1", "#2"]:
                options = ["delta is Kronecker's", "delta is a name"]
                if not self.choices.choose("delta", Doubt.CONVENTION, options):
                    return built(sp.KroneckerDelta, *name.indices)
            is_usual = name.below == [f"#{n + 1}" for n in range(len(name.indices))]
            text = spelling(name.stem, [] if is_usual else name.below, name.above, name.primes)
            if kind:
                return built(sp.Function(name.pattern + "'" * name.primes, **kind), *name.indices)
            return sp.Indexed(sp.IndexedBase(text), *name.indices)
        if name.typed == r"\mathbf{I}" and kind:
            return sp.S.One  # beside a matrix, the checker takes a number for that multiple of I
        symbol = sp.Symbol(name.pattern + "'" * name.primes, **kind)
        if kind or symbol.name in self.bound or symbol.name in vocabulary.symbols:
            return symbol
        return self._constant(symbol, bool(name.exponents))

    def _constant(self, symbol: sp.Symbol, is_raised: bool) -> Any:
        """The letters e, i and pi may be the numbers."""
        usage = self.vocabulary.usage
        if symbol.name == "e" and is_raised:
            return sp.E
        options = {"e": [sp.E, symbol], "pi": [sp.pi, symbol], "i": [symbol, sp.I]}.get(symbol.name)
        if options is None or (symbol.name == "i" and not usage.has_imaginary_unit):
            return symbol
        if symbol.name == "pi" and ("pi" in usage.indices or "pi" in usage.called):
            options.reverse()
        texts = [f"{symbol} is {'a variable' if x.is_Symbol else 'the constant'}" for x in options]
        return options[self.choices.choose(symbol, Doubt.CONVENTION, texts)]

    def primed(self, prime: Piece, base: Any) -> Any:
        """A prime after brackets: the derivative by the likeliest variable."""
        if not base.is_commutative:
            return built(sp.transpose, base)
        variables = sorted(free_symbols(base), key=lambda x: x.name not in "stxz")[:3]
        if not variables:
            raise Unread(f"cannot read ' after {shown(base)}")
        return self.pick(prime, Doubt.UNSTATED, [building.derivative(base, x) for x in variables])


def _primes(script: Piece) -> int:
    if script.text == "'":
        return 1
    is_primed = script.text == "^" and script.inside[:1] and script.inside[0].among((r"\prime",))
    return sum(x.among((r"\prime",)) for x in script.inside) if is_primed else 0


def _is_word(stem: str) -> bool:
    is_letter = len(stem) == 1 or f"\\{stem}" in spellings.LETTERS
    is_function = stem in spellings.FUNCTION_WORDS - {"min", "max"} or stem in spellings.STATISTICS
    is_upright = stem.startswith(r"\mathrm") and stem not in _UPRIGHT
    return not is_function and (is_upright or not (is_letter or "\\" in stem))


def _has_one_bar(row: Pieces) -> bool:
    return sum(x.among("|") for x in row) == 1 and not row[-1].is_script


def _side_of(argument: Pieces) -> str:
    """The sign in f(t-) or f(0^+)."""
    mark = written(argument[-1:])
    is_raised = mark in ("^{+}", "^{-}") and len(argument) == 2 and not argument[0].text.isupper()
    return mark.strip("^{}") if is_raised or (mark in ("+", "-") and argument[1:]) else ""
