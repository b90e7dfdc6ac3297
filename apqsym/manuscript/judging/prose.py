"""The little that the words around a formula say about it."""

from __future__ import annotations

import re

from apqsym.manuscript.source import Formula

_CASE = r"if|when|whenever|for|unless|until|at|case|cases|once|whether"
_PREMISE = (
    r"assum\w*|suppos\w*|let|tak(?:e|ing)|set(?:ting)?|put(?:ting)?|where|with|given|provided"
)
_PREMISE += r"|defin\w+|denot\w+|writ(?:e|ing)|choos\w+|consider|substitut\w+|requir\w+"
_EQUATION = r"solv\w+|solutions?|roots?|satisf\w+|such that|equations?|conditions?|constraints?"
_EQUATION += r"|need|must|only if|iff|not|false|wrong|contradict\w+|equat\w+"
_SEQUEL = (
    r"[\s,;(]*(?:and )?(?:where|for|with|provided|if|since|as|because|when|assuming|here|in which)"
)


def _last_sentence(formula: Formula) -> str:
    return re.split(r"[.?!]\s", formula.before[-300:].lower())[-1]


def is_case(formula: Formula) -> bool:
    """As in "if $n = 0$": it holds for the time being."""
    return bool(re.search(rf"\b(?:{_CASE})\b(?:\W+\w+){{0,2}}\W*$", _last_sentence(formula)))


def is_premise(formula: Formula) -> bool:
    """As in "let $x = 2$": it is not claimed to follow from anything."""
    return is_case(formula) or bool(re.search(rf"\b(?:{_PREMISE})\b", _last_sentence(formula)))


def is_to_be_solved(formula: Formula) -> bool:
    """As in "the root of": it is not claimed to hold for all values."""
    return bool(re.search(rf"\b(?:{_EQUATION})\b", _last_sentence(formula)))


def carries_on(formula: Formula, is_first: bool) -> bool:
    """Whether an inline formula is still in a "where ..." that follows a display."""
    if is_first:
        return bool(re.match(rf"{_SEQUEL}\b", formula.before))
    return not re.search(r"[.?!](?:\s|$)", formula.before)


def names_a_matrix(formula: Formula) -> bool:
    return bool(re.search(r"\b(?:matrix|matrices|generator)\W*$", formula.before[-40:].lower()))


def may_explain_numbers(formula: Formula) -> bool:
    """As in "$1/4 = 15$ minutes", or "$0 = 1$, which is absurd"."""
    sentence = re.split(r"[.?!]\s", formula.after[:120].lower())[0]
    is_denied = re.search(r"contradict|absurd|impossible|false|wrong|nonsense|\bmod", sentence)
    return bool(
        is_denied or re.match(r"\W*(?:sec|min|hour|day|week|month|year|per|%)|\\%", sentence)
    )
