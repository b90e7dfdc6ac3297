"""What the comments that begin with `% apqsym:` say."""

from __future__ import annotations

import re
from typing import Any

from apqsym.manuscript.formula.choices import Doubt, readings
from apqsym.manuscript.formula.naming import Name
from apqsym.manuscript.formula.parser import Parser, names_in_list
from apqsym.manuscript.formula.pieces import Pieces, Unread, without
from apqsym.manuscript.formula.shaping import shaped
from apqsym.manuscript.formula.showing import shown
from apqsym.manuscript.formula.terms import name_of
from apqsym.manuscript.formula.vocabulary import Vocabulary, spelling
from apqsym.manuscript.judging.question import LawName
from apqsym.manuscript.source import Declaration, Token

KEYWORDS = ("assume", "function", "symbol", "integer", "real", "complex", "law", "skip", "complete")


def pieces_in(declaration: Declaration) -> Pieces:
    """Its mathematics, which may be written between dollar signs."""
    return _pieces(declaration.tokens)


def _pieces(tokens: tuple[Token, ...]) -> Pieces:
    return without(shaped([x for x in tokens if x.text != "$"]), r"\quad")


def law_in(declaration: Declaration, vocabulary: Vocabulary) -> tuple[Name, LawName]:
    """The transform and the law that `law \\widetilde{B} of X` declares."""
    tokens = declaration.tokens
    cuts = [
        n
        for n in range(1, len(tokens) - 1)
        if (tokens[n].text, tokens[n + 1].text) == ("o", "f") and tokens[n].spaced
    ]
    head, tail = (tokens[: cuts[0]], tokens[cuts[0] + 2 :]) if cuts else (tokens, ())
    name, *others = names_in_list(_pieces(head), vocabulary)
    if others or len(name.indices) > 1:
        raise Unread("it must name one transform, with at most one index")
    variable = ""
    if cuts:
        row = _pieces(tail)
        variable = name_of(readings(lambda x: Parser(vocabulary, x).expression(row))[0].value)
        if not variable or variable.endswith("()"):
            raise Unread('what follows "of" must be the name of a random variable')
    return name, law_of(name.pattern, variable)


def law_of(transform: str, variable: str = "") -> LawName:
    label = _label_of(transform)
    return LawName(f"{transform}()", label, variable, f"{label}()" * (label != transform))


def _label_of(transform: str) -> str:
    """The B of a transform that is written with a tilde, a hat or a star."""
    plain = re.sub(r"\\wide(?:tilde|hat)\{(\\?\w+)\}|\^\{\*\}", lambda m: m[1] or "", transform)
    match = re.fullmatch(r"\\?([A-Za-z]+)(?:_\{(\w+)\})?", plain)
    return spelling(match[1], [match[2]] if match[2] else []) if match else plain


def condition_in(pieces: Pieces, vocabulary: Vocabulary) -> Any:
    """What an assumption says. A guess at it could refute a true link, so none is made."""
    first, *others = readings(lambda choices: Parser(vocabulary, choices).condition(pieces))
    for other in others:
        if any(x.doubt is Doubt.AMBIGUOUS and x.taken for x in other.choices):
            raise Unread(f"it may be {shown(first.value)} or {shown(other.value)}; add brackets")
    return first.value
