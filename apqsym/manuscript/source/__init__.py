"""From TeX files to the formulas in them. Nothing here knows what a formula means."""

import re

from apqsym.manuscript.source.items import (
    Boundary,
    Declaration,
    Formula,
    Item,
    Manuscript,
    Problem,
    Row,
    Section,
    Token,
    spelled,
)

__all__ = [
    "Boundary",
    "Declaration",
    "Formula",
    "Item",
    "Manuscript",
    "Problem",
    "Row",
    "Section",
    "Token",
    "math_tokens",
    "spelled",
]

_TOKEN = re.compile(r"(\s*)(\\(?:begin|end)\{[^{}]*\}|\\[A-Za-z]+|\\.|\S)", re.DOTALL)


def math_tokens(text: str) -> tuple[Token, ...]:
    """The tokens of one formula."""
    return tuple(
        Token(match[2], "", text.count("\n", 0, match.end(1)) + 1, bool(match[1]))
        for match in _TOKEN.finditer(text)
    )
