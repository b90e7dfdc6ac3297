"""Makes each pair of plain brackets as tall as what it holds."""

import re
from dataclasses import dataclass

_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.", re.DOTALL)
_TALL = re.compile(r"\\([dt]?frac|binom|sum|prod|i+nt|begin|bigg[lr]|Bigg[lr])")
_SIZED = re.compile(r"\\(left|right|middle|[bB]igg?[lrm]?|sqrt|\\)")
_SET_APART = ("^", "_", r"\text", r"\operatorname")
_CLOSING = {"(": ")", "[": "]"}
_NESTS_BEFORE_GROWING = 2  # f(g(x)) is easily read, but f(g(h(x))) is not


@dataclass
class _Pair:
    start: int
    group: int
    nests: int = 0
    is_tall: bool = False


def sized(tex: str) -> str:
    r"""Stretch brackets around a fraction or a sum, and enlarge the outer ones of a deep nest.

    >>> print(sized(r"f(g(h(x))) + E[\frac{a}{b}]"))
    f\bigl(g(h(x))\bigr) + E\left[\frac{a}{b}\right]
    """
    tokens = _TOKEN.findall(tex)
    done, opened = list(tokens), list[_Pair]()
    groups: list[bool] = []  # for each open brace, whether it is within a script or words
    for index, (before, token) in enumerate(zip(["", *tokens], tokens, strict=False)):
        if token == "{" or token == r"\left":
            groups.append(before in _SET_APART or any(groups[-1:]))
        elif token == "}" or token == r"\right":
            del groups[-1:]
            opened = [pair for pair in opened if pair.group <= len(groups)]
        elif any(groups[-1:]) or _SIZED.fullmatch(before):
            continue
        elif token in _CLOSING:
            opened.append(_Pair(index, len(groups)))
        elif token in ("&", r"\\"):
            opened = []
        elif _TALL.fullmatch(token):
            for pair in opened:
                pair.is_tall = True
        elif opened and (_CLOSING[tokens[opened[-1].start]], opened[-1].group) == (
            token,
            len(groups),
        ):
            pair = opened.pop()
            if pair.is_tall or pair.nests >= _NESTS_BEFORE_GROWING:
                left, right = (r"\left", r"\right") if pair.is_tall else (r"\bigl", r"\bigr")
                done[pair.start], done[index] = left + tokens[pair.start], right + token
            for outer in opened[-1:]:
                outer.nests = max(outer.nests, pair.nests + 1)
    return "".join(done)
