"""One formula, from LaTeX to SymPy."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import UndefinedFunction

from apqsym.errors import ParameterError
from apqsym.expressions.rebuilding import built
from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.calculus import integration_variables
from apqsym.manuscript.formula.choices import Choices, Doubt, Reading, readings
from apqsym.manuscript.formula.evaluating import evaluated
from apqsym.manuscript.formula.known import Known, as_law_if_one, name_pieces
from apqsym.manuscript.formula.parser import Parser, names_in_list, trimmed
from apqsym.manuscript.formula.pieces import Pieces, Unread, split, without
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import with_dependence
from apqsym.manuscript.formula.vocabulary import Vocabulary


def parse_latex(text: str, functions: Any = None, symbols: Iterable[Any] = ()) -> Any:
    r"""The SymPy expression, or the relation, that a LaTeX formula stands for.

    `functions` lists the names that are functions; any other name before a bracket is a factor.
    `symbols` lists your own symbols, functions and laws, to be used where their names appear.
    A formula that can be read in two ways, or not at all, raises `ParameterError`.

    >>> parse_latex(r"\frac{\lambda (1 - p(n))}{2\mu}", functions=["p"])
    lambda*(1 - p(n))/(2*mu)
    """
    if not isinstance(text, str):
        raise ParameterError(f"the formula is {text!r}, but must be a string of LaTeX")
    vocabulary = Vocabulary(is_complete=functions is not None)
    listed = [functions] if isinstance(functions, str) else list(functions or ())
    for row in (
        name_pieces(x, "functions") for x in listed if not isinstance(x, UndefinedFunction)
    ):
        vocabulary.functions |= {
            x for name in names_in_list(row, vocabulary) for x in name.spellings
        }
    known = Known(text, [*symbols, *(x for x in listed if not isinstance(x, str))], vocabulary)
    pieces = trimmed(without(known.pieces, "&", r"\quad", r"\\"))
    vocabulary.usage.note(pieces, every_index=False)
    found = readings(lambda choices: _parsed(pieces, vocabulary, choices))
    try:
        return as_law_if_one(evaluated(with_dependence((_only(found, known),))[0], known))
    except RecursionError:
        raise Unread("it is nested too deeply") from None


def _parsed(pieces: Pieces, vocabulary: Vocabulary, choices: Choices) -> Any:
    parser = Parser(vocabulary, choices)
    parser.variables = integration_variables(pieces)
    if len(sides := split(pieces, r"\implies")) == 2:
        return built(sp.Implies, *map(parser.condition, sides))
    is_relation = any(x.among(spellings.SIGNS) for x in pieces)
    return parser.condition(pieces) if is_relation else parser.expression(pieces)


def _only(found: list[Reading[Any]], known: Known) -> Any:
    """The likeliest reading, if no other is in earnest. What had to be supplied is warned of."""
    first, *others = found
    for other in others:
        if any(x.doubt is Doubt.AMBIGUOUS and x.taken for x in other.choices):
            both = known.spelt_out(f"{shown(first.value)} or {shown(other.value)}")
            raise ParameterError(f"the formula may be {both}; add brackets to say which")
    for choice in first.choices:
        if choice.doubt is Doubt.UNSTATED or (others and choice.doubt is Doubt.UNDECLARED):
            advice = "; pass functions= to say which names are functions" * (
                choice.doubt is Doubt.UNDECLARED
            )
            warnings.warn(known.spelt_out(f"taken for granted: {choice}{advice}"), stacklevel=3)
    return first.value
