"""Objects that a caller already has, and how to find them again in a formula.

Each is printed once, with holes for its indices. Where a formula has that pattern, the parser is
given a plain name instead, and afterwards the object is put in the place of that name.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.errors import ParameterError
from apqsym.expressions import (
    BusyPeriod,
    BusyRoot,
    DelayCycle,
    DelayedWait,
    General,
    Law,
    Mixture,
    Template,
    substitute,
)
from apqsym.manuscript.formula import building
from apqsym.manuscript.formula.patterns import HOLE, Pattern, in_order, with_plain_names
from apqsym.manuscript.formula.pieces import Pieces, written
from apqsym.manuscript.formula.shaping import shaped
from apqsym.manuscript.formula.terms import name_of
from apqsym.manuscript.formula.vocabulary import Vocabulary, spelling
from apqsym.manuscript.source import math_tokens
from apqsym.notation import latex
from apqsym.notation.names import PLACEHOLDER, placeholders, with_tilde
from apqsym.notation.printer import Printer

_HOLES = [sp.Symbol(f"hole{letter}") for letter in "ABCDEFGHI"]
_PRINTED_HOLE = re.compile(r"\\mathit\{hole([A-I])\}")
_MOST_INDICES = 3
# The backslash keeps the parser from taking a plain name for a word, which in a script is a label.
_PLAIN_NAME = re.compile(r"\\?known([0-9]+)")
# Symbols that are printed so as to differ from a constant, and letters that TeX has no use for.
_LIKE_CONSTANTS = {"e": "\N{LATIN SMALL LETTER SCHWA}", "pi": "\N{CYRILLIC SMALL LETTER PE}"}


def name_pieces(name: Any, what: str) -> Pieces:
    """The pieces of a name that is given as LaTeX, as a plain word or as a SymPy object."""
    if isinstance(name, sp.Basic):
        return shaped(math_tokens(latex(name)))
    if not isinstance(name, str) or not name.strip():
        raise ParameterError(f"{what} holds {name!r}, but must hold names")
    is_word = name.partition("_")[0].isalpha() and len(name.partition("_")[0]) > 1
    return shaped(math_tokens(latex(sp.Symbol(name)) if is_word else name))


@dataclass(frozen=True)
class _Use:
    """One way in which an object is printed, and how to make it of what is printed with it."""

    head: str  # TeX, with printed holes
    make: Callable[..., Any]  # takes the indices, in the order of their holes, then the arguments
    arity: int | None = 0


class Known:
    """Tells a vocabulary of some objects, and later puts each in the place of its name."""

    def __init__(self, text: str, objects: Iterable[Any], vocabulary: Vocabulary) -> None:
        self._vocabulary, self._printer = vocabulary, Printer()
        self._makers: dict[str, Callable[..., Any]] = {}
        self._patterns: list[Pattern] = []
        things = list(objects)
        if r"\mathit{pi}" in text:
            self._printer.meet(sp.pi)
        for thing in things:
            self._printer.meet(thing(_HOLES[0]) if isinstance(thing, UndefinedFunction) else thing)
        uses = [use for thing in things for use in self._uses(thing)]
        has_laws = any(isinstance(thing, Law | Template) for thing in things)
        for use in [*uses, *(_QUEUES if has_laws else ())]:
            self._learn(use)
        for name, letter in _LIKE_CONSTANTS.items():
            self._makers.setdefault(letter, partial(sp.Symbol, name))
        ranked = sorted(self._patterns, key=lambda pattern: pattern.rank, reverse=True)
        #: The pieces of the text, with a plain name for each known object.
        self.pieces = with_plain_names(in_order(_pieces(text)), ranked) if ranked else _pieces(text)

    def spelt_out(self, message: str) -> str:
        """A message about those pieces, with the objects' own names again."""
        spelt = _PLAIN_NAME.sub(lambda match: written(self._patterns[int(match[1])].head), message)
        return spelt.replace(HOLE, "#")

    def __call__(self, part: Any) -> Any:
        """The object for a name, or the part as it is."""
        if part.func == building.EXPECTATION:
            return _moment(part)
        maker = self._makers.get(name_of(part))
        return part if maker is None else maker(*map(as_law_if_one, part.args))

    def _learn(self, use: _Use) -> None:
        holes = _PRINTED_HOLE.findall(use.head)
        head = in_order(_pieces(_PRINTED_HOLE.sub(lambda _: f"{HOLE} ", use.head)))
        is_called = bool(holes) or use.arity != 0
        if len(head) == 1 and re.fullmatch(r"\w|\\[A-Za-z]+", written(head)) and not is_called:
            name = head[0].text  # it stays itself, as it may be a sum's index or the x of dx
        else:
            name = rf"\known{len(self._patterns)}"
            self._patterns.append(Pattern(head, name, use.arity))

        def make(*given: Any) -> Any:
            count = len(given) - len(holes)
            indices = dict(zip(holes, given[count:], strict=True))
            if any(indices[hole] != x for hole, x in zip(holes, given[count:], strict=True)):
                raise ParameterError(f"the indices {given[count:]} fit none of the names given")
            made = use.make(*(indices[hole] for hole in sorted(indices)), *given[:count])
            return _Random(made) if isinstance(made, Law) else made

        spelt = spelling(name, [])
        self._makers.setdefault(spelt + "()" * is_called, make)
        if is_called:
            self._vocabulary.functions |= {spelt}
        else:
            self._vocabulary.symbols |= {spelt}

    def _uses(self, thing: Any) -> Iterator[_Use]:
        tex = self._printer.tex
        if isinstance(thing, Law):
            yield from _law_uses(tex(thing), lambda: thing)
            if isinstance(thing, General) and thing.is_family:
                yield from _law_uses(tex(thing[_HOLES[0]]), lambda index: thing[index])
                yield from _law_uses(tex(thing.residual()), thing.residual)
                yield from _law_uses(
                    tex(thing[_HOLES[0]].residual()), lambda k: thing[k].residual()
                )
        elif isinstance(thing, Template):
            yield from self._template_uses(thing)
        elif isinstance(thing, UndefinedFunction):
            count = len(placeholders(thing.__name__))
            called = tex(thing(*_HOLES[: count + 1])).rpartition("(")[0]
            yield _Use(called, thing, None)
            if count:
                yield _Use(called, thing)
        elif isinstance(thing, sp.IndexedBase):
            for count in range(len(placeholders(thing.name)) or 1, _MOST_INDICES + 1):
                yield _Use(tex(thing[_HOLES[:count]]), lambda *indices: thing[indices])
        elif isinstance(thing, DelayedWait):
            head = tex(DelayedWait(thing.k, _HOLES[0], thing.classes)).rpartition("(")[0]
            yield _Use(head, lambda s: DelayedWait(thing.k, s, thing.classes), 1)
        elif isinstance(thing, sp.Symbol | sp.MatrixSymbol):
            yield _Use(tex(thing), lambda: thing)
            if thing.name == "e":
                yield _Use("e", lambda: thing)
        else:
            raise ParameterError(
                f"symbols holds {thing!r}, but must hold symbols, functions or laws"
            )

    def _template_uses(self, template: Template) -> Iterator[_Use]:
        label, count = str(template.args[1].name), len(template.parameters)
        shown = sorted(int(number) - 1 for number in set(PLACEHOLDER.findall(label)))
        order = [*shown, *(place for place in range(count) if place not in shown)]
        head, rest = self._printer.labelled(label, _HOLES[:count])

        def make(*given: Any) -> Any:
            return template(*(x for _, x in sorted(zip(order, given, strict=True))))

        if not isinstance(template.body, Law):
            yield _Use(head, make, len(rest))
        else:
            yield from _law_uses(head, make, len(shown), len(rest))


def _pieces(text: str) -> Pieces:
    for name, letter in _LIKE_CONSTANTS.items():
        text = text.replace(rf"\mathit{{{name}}}", letter)
    return shaped(math_tokens(text))


def _law_uses(head: str, make: Any, indices: int | None = None, arity: int = 0) -> Iterator[_Use]:
    """A law and its transform, whose variable comes before any other arguments in brackets."""
    place = len(set(_PRINTED_HOLE.findall(head))) if indices is None else indices

    def transform(*given: Any) -> Any:
        return make(*given[:place], *given[place + 1 :])(given[place])

    yield _Use(head, make, arity)
    yield _Use(with_tilde(head), transform, arity + 1)


def _family_root(*given: Any) -> Any:
    s, rate, law, *limits = given
    return BusyRoot(s, [rate], [law], tuple(limits))


_A, _B, _C, _D, _E, _F = map(latex, _HOLES[:6])
#: How `notation` prints what is made of laws.
_QUEUES: Sequence[_Use] = (
    _Use(r"\widetilde{G}", BusyPeriod, 3),
    _Use("G", DelayCycle, 2),
    _Use("G_{0}", DelayCycle, 3),
    _Use(r"\psi", lambda s, rate, law: BusyRoot(s, [rate], [law]), 3),
    _Use(rf"\psi({_A}; ({_B}, {_C})_{{{_D}={_E}}}^{{{_F}}})", _family_root),
)


class _Random(sp.Expr):
    """A variable that has a given law."""

    is_commutative = True


def as_law_if_one(expr: Any) -> Any:
    """The law that a name, or a sum of names with weights, stands for; anything else as it is."""
    if isinstance(expr, _Random):
        return expr.args[0]
    is_summed = isinstance(expr, sp.Sum) and len(expr.limits) == 1
    terms = [expr.function] if is_summed else expr.args if expr.is_Add else []
    weighted = [sp.sift(sp.Mul.make_args(x), lambda x: isinstance(x, _Random), True) for x in terms]
    if not terms or any(len(laws) != 1 for laws, _ in weighted):
        return expr
    weights = [sp.Mul(*factors) for _, factors in weighted]
    laws = [variable.args[0] for (variable,), _ in weighted]
    return Mixture(weights, laws, tuple(expr.limits[0]) if is_summed else None)


def _moment(mean: Any) -> Any:
    body = mean.args[0]
    variables = body.atoms(_Random)
    if len(variables) != 1:
        return mean
    (variable,), x = variables, sp.Dummy("x", nonnegative=True)
    base, order = body.as_base_exp()
    law = variable.args[0]
    return law.moment(order) if base == variable else law.expect(substitute(body, {variable: x}), x)
