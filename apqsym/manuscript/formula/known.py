"""Objects that a caller already has, and how to find them again in a formula.

Each is printed and parsed once. What that gives is then the name by which it is recognised.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.errors import ParameterError
from apqsym.expressions import Law, Template, substitute
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.choices import Choices
from apqsym.manuscript.formula.parser import Parser
from apqsym.manuscript.formula.pieces import Pieces, Unread, written
from apqsym.manuscript.formula.shaping import shaped
from apqsym.manuscript.formula.terms import name_of
from apqsym.manuscript.formula.vocabulary import Vocabulary
from apqsym.manuscript.source import math_tokens
from apqsym.notation import latex
from apqsym.notation.names import placeholders

_PLACES = sp.symbols("k l m n j i")


def name_pieces(name: Any, what: str) -> Pieces:
    """The pieces of a name that is given as LaTeX, as a plain word or as a SymPy object."""
    if isinstance(name, UndefinedFunction):
        return shaped(math_tokens(latex(name(*_PLACES[: len(placeholders(name.__name__)) + 1]))))
    if isinstance(name, sp.Basic):
        return shaped(math_tokens(latex(name)))
    if not isinstance(name, str) or not name.strip():
        raise ParameterError(f"{what} holds {name!r}, but must hold names")
    is_word = name.partition("_")[0].isalpha() and len(name.partition("_")[0]) > 1
    return shaped(math_tokens(latex(sp.Symbol(name)) if is_word else name))


class Known:
    """Tells a vocabulary of some objects, and later puts each in the place of its name."""

    def __init__(self, objects: Iterable[Any], vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._makers: dict[str, Callable[..., Any]] = {}
        self._words: dict[str, Any] = {}
        samples = [sample for x in objects for sample in _samples(x)]
        rows = [shaped(math_tokens(latex(sample))) for sample, _, _ in samples]
        for row, (_, places, _) in zip(rows, samples, strict=True):
            if places:
                vocabulary.usage.note(row)
        for row, (_, places, maker) in zip(rows, samples, strict=True):
            self._learn(row, places, maker)

    def _learn(self, row: Pieces, places: tuple[Any, ...], maker: Callable[..., Any]) -> None:
        vocabulary = self._vocabulary
        if len(row) == 1 and row[0].kind == "words":
            self._words[written(row)] = maker()
            return
        parser = Parser(vocabulary, Choices())
        try:
            with parser.within(row):
                if parser.row[0].kind != "name":
                    return
                name = parser.name(is_whole=True)
                is_called = parser.take_brackets("(") is not None
            if is_called:
                vocabulary.functions |= {name.pattern}
            elif not places:
                vocabulary.symbols |= {name.typed}
            parsed = Parser(vocabulary, Choices()).expression(row)
        except Unread:
            return
        found = parsed.indices if isinstance(parsed, sp.Indexed) else parsed.args
        order = [found.index(x) for x in places if x in found]
        if len(order) == len(places) == len(found):
            self._makers[name_of(parsed)] = lambda *given: maker(*(given[n] for n in order))
        elif places:
            self._makers[name_of(parsed)] = maker

    def with_words(self, pieces: Pieces) -> Pieces:
        """A symbol such as `arrival rate` prints as words, which would else be prose."""

        def changed(piece: Any) -> Any:
            if piece.kind == "words" and (text := written([piece])) in self._words:
                self._makers[text] = lambda: self._words[text]
                return replace(piece, kind="name", text=text)
            return replace(piece, parts=tuple(tuple(map(changed, x)) for x in piece.parts))

        return tuple(map(changed, pieces)) if self._words else pieces

    def __call__(self, part: Any) -> Any:
        """The object for a name, or the part as it is."""
        if part.func == building.EXPECTATION:
            return _moment(part)
        if (maker := self._makers.get(name_of(part))) is None:
            return part
        return maker(*(part.indices if isinstance(part, sp.Indexed) else part.args))


def _samples(thing: Any) -> list[tuple[Any, tuple[Any, ...], Callable[..., Any]]]:
    """Uses of an object: each with the symbols in its free places, and how to make another."""
    k, s = _PLACES[0], sp.Symbol("s")
    if isinstance(thing, Law):
        found = [(thing(s), (s,), thing), (thing, (), lambda: _Random(thing))]
        if thing.is_family:
            found.append((thing[k](s), (k, s), lambda n, x: thing[n](x)))
            found.append((thing[k], (k,), lambda n: _Random(thing[n])))
        return found  # type: ignore[return-value]
    if isinstance(thing, Template):
        places = _PLACES[: len(thing.parameters)]
        is_plain = all(x.is_Symbol for x in thing.parameters)
        return [(thing(*places), places, thing)] if is_plain else []
    if isinstance(thing, UndefinedFunction):
        places = _PLACES[: len(placeholders(thing.__name__)) + 1]
        return [(thing(*places), places, thing)]
    if isinstance(thing, sp.IndexedBase):
        return [(thing[k], (k,), lambda *indices: thing[indices])]
    if isinstance(thing, sp.Symbol | sp.MatrixSymbol):
        return [(thing, (), lambda: thing)]
    raise ParameterError(f"symbols holds {thing!r}, but must hold symbols, functions or laws")


class _Random(sp.Expr):
    """A variable that has a given law."""

    is_commutative = True


def _moment(mean: Any) -> Any:
    body = mean.args[0]
    variables = body.atoms(_Random)
    if len(variables) != 1:
        return mean
    (variable,), x = variables, sp.Dummy("x", nonnegative=True)
    base, order = body.as_base_exp()
    law = variable.args[0]
    return law.moment(order) if base == variable else law.expect(substitute(body, {variable: x}), x)
