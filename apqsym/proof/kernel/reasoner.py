"""The context that has all the rules."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy as sp

from apqsym.algebra import Fraction
from apqsym.proof.kernel import reading
from apqsym.proof.kernel.forms import hypotheses
from apqsym.proof.kernel.forms.advice import Advisor
from apqsym.proof.kernel.forms.conditions import Claim
from apqsym.proof.kernel.forms.context import Context
from apqsym.proof.kernel.forms.signs import Sign
from apqsym.proof.kernel.positivity import combined
from apqsym.proof.kernel.rules import gamma, parts


class Reasoner(Context):
    """A context that takes some conditions for granted."""

    def __init__(self, given: Iterable[Any], advisor: Advisor[Context]) -> None:
        super().__init__(advisor)
        hypotheses.assume(self, given)

    sign, parts, modulus = combined.sign, parts.split, parts.modulus

    def normal(self, expr: Any) -> Fraction:
        if expr not in self.normal_forms:
            self.advisor.spend()
            self.normal_forms[expr] = reading.read(self, sp.sympify(expr, strict=True))
        return self.normal_forms[expr]

    def has_sign(self, value: Any, wanted: Sign) -> bool:
        if not isinstance(value, Fraction):
            value = hypotheses.with_definitions(self, self.normal(value))
        return combined.has_sign(self, value, wanted)

    def shows(self, claim: Claim) -> bool:
        scope, _ = hypotheses.enter(self, claim.ranges)
        value = scope.tidy(scope.normal(claim.lhs) - scope.normal(claim.rhs))
        return scope.ask(hypotheses.with_definitions(scope, value), claim.sign)

    def tidy(self, value: Fraction) -> Fraction:
        return gamma.aligned(self, super().tidy(value))
