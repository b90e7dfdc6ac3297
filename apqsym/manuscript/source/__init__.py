"""From TeX files to the formulas in them. Nothing here knows what a formula means."""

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
from apqsym.manuscript.source.reader import manuscript_of, math_tokens, read_manuscript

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
    "manuscript_of",
    "math_tokens",
    "read_manuscript",
    "spelled",
]
