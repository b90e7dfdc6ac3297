"""Keeps apart two things in one formula that would print alike, such as lam and lambda."""

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions import Template
from apqsym.notation.names import is_nickname, name_tex, text_tex

_CONSTANTS = {sp.pi: r"\pi", sp.EulerGamma: r"\gamma", sp.GoldenRatio: r"\phi"}


class Names:
    """The names in a formula. Of those that print alike, all but one are spelt out."""

    def __init__(self) -> None:
        self._seen: set[sp.Basic] = set()
        self._claims: dict[str, set[str]] = {}  # "" is a constant's or a known function's claim

    def meet(self, expr: sp.Basic) -> bool:
        """Take in an expression's names, and say whether any is new."""
        before, waiting = sum(map(len, self._claims.values())), [expr]
        while waiting:
            part = waiting.pop()
            if not isinstance(part, sp.Basic) or isinstance(part, Template) or part in self._seen:
                continue
            self._seen.add(part)
            waiting += part.args
            if isinstance(part, sp.Symbol | AppliedUndef):
                self._claims.setdefault(name_tex(part.name), set()).add(part.name)
            elif part in _CONSTANTS or isinstance(part, sp.gamma):
                self._claims.setdefault(_CONSTANTS.get(part, r"\Gamma"), set()).add("")
        return sum(map(len, self._claims.values())) > before

    def tex(self, name: str, font: str = r"\mathit") -> str:
        """TeX for a name."""
        if name == min(self._claims.get(name_tex(name), [name]), key=_precedence):
            return r"\mathit{e}" if name == "e" else name_tex(name, font)
        return rf"{font}{{{name}}}" if re.fullmatch("[A-Za-z]+", name) else text_tex(name)

    def fixed(self, letter: str) -> str:
        """Euler's e or the d of a derivative, which stands upright if a symbol has that letter."""
        return rf"\mathrm{{{letter}}}" if letter in self._claims else letter


def _precedence(name: str) -> tuple[object, ...]:
    """A name that is TeX, or Greek, cannot be spelt out any further, so it goes first."""
    return bool(name), name.isascii(), "\\" not in name, is_nickname(name), "_" not in name, name
