"""The time from a customer's arrival to departure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp

from apqsym.errors import UnsupportedError
from apqsym.expressions import Empirical, Law
from apqsym.expressions.guarded import unguarded
from apqsym.expressions.laws.base import argument
from apqsym.expressions.moments import moment_order
from apqsym.model.head_start import HeadStartWait
from apqsym.model.one_server import OneServer, interrupted
from apqsym.model.waiting import WaitingTime
from apqsym.numerics.inversion.definite import require_numbers
from apqsym.numerics.inversion.distribution import Distribution
from apqsym.numerics.inversion.pieces import Atoms, Piece, PiecedPart
from apqsym.numerics.inversion.rules import Complexes
from apqsym.numerics.inversion.series import NumericTransform
from apqsym.numerics.inversion.texture import Texture
from apqsym.program.primitives import formula_of
from apqsym.program.queueing.laws import deterministic_law
from apqsym.program.queueing.parts import parts_of


@dataclass(frozen=True)
class SojournTime(Distribution):
    """A wait, and then a service that nothing interrupts. Get one from a `Queue`.

    Among servers of unequal speed, the law of the service depends on whether there was a wait.
    """

    wait: WaitingTime | HeadStartWait
    prompt_service: Law
    late_service: Law

    def lst(self, s: Any) -> sp.Expr:
        """The Laplace-Stieltjes transform E[exp(-s T)]."""
        s, prompt = argument(s), 1 - unguarded(self.wait.delay_probability)
        late = self.late_service(s)
        return self.wait.lst(s) * late + prompt * (self.prompt_service(s) - late)

    def moment(self, n: int) -> sp.Expr:
        """E[T^n]."""
        n, prompt, late = int(moment_order(n)), self.prompt_service, self.late_service
        whole = sum(
            sp.binomial(n, i) * self.wait.moment(i) * late.moment(n - i) for i in range(n + 1)
        )
        if prompt == late:
            return whole
        return whole + (1 - self.wait.delay_probability) * (prompt.moment(n) - late.moment(n))

    def _positive_probability(self) -> sp.Expr:
        self.wait._positive_probability()  # which refuses symbols
        return 1 - (1 - self.wait.delay_probability) * atoms_of(self.prompt_service)[sp.S.Zero]

    def _positive_part(self) -> PiecedPart:
        wait, mass, queue = self.wait, self._mass, OneServer(self.wait.classes)
        prompt, late = interrupted(self.prompt_service), interrupted(self.late_service)
        chance = float(wait.delay_probability)
        if isinstance(wait, HeadStartWait):
            first, *others = wait.pieces(lambda s: chance / mass * late(s))
        else:
            first, others = None, []

        def transform(s: Complexes) -> Complexes:
            waited = 0 if first else chance * queue(wait.k - 1, s, wait.k - 1)[0] * late(s)
            return np.asarray(((1 - chance) * prompt(s) + waited) / mass)

        pieces, atoms = without_jumps(
            transform, queue.texture, self.prompt_service, (1 - chance) / mass
        )
        scale = chance * queue.scale + float(self.prompt_service.mean())
        return PiecedPart([*pieces, *filter(None, [first]), *others], scale, queue.texture, atoms)


def atoms_of(law: Law) -> Counter[sp.Expr]:
    """The probability of each time that has one."""
    require_numbers(law, "the queue")
    atoms: Counter[sp.Expr] = Counter()
    for weight, formula, parameters in parts_of(formula_of(law)):
        if formula is deterministic_law and weight:
            atoms[parameters[0]] += weight
    return atoms


def without_jumps(
    transform: NumericTransform,
    texture: Texture,
    service: Law,
    prompt: float,
    overtakers: Sequence[tuple[sp.Expr, Law]] = (),
) -> tuple[list[Piece], Atoms]:
    """A sojourn's transform as pieces with no jumps between their lattice points, and atoms.

    A sojourn has an atom where its service has one, since it begins at once with the chance
    `prompt`. If `overtakers`, each a rate and a law, interrupt it, their atoms make more.
    """
    if not (own := atoms_of(service)):
        return [Piece.of(transform, texture)], Atoms(np.zeros(0), np.zeros(0))
    share, law = _as_law(own)
    times, chances = np.array(sorted(own.items()), float).T
    rate, alone = float(sum(rate for rate, _ in overtakers)), interrupted(law)
    atoms = Atoms(times[times > 0], (prompt * chances * np.exp(-rate * times))[times > 0])
    others = [(x, found) for x, other in overtakers if x and (found := atoms_of(other))]
    steady = [(x * part, other) for x, found in others for part, other in [_as_law(found)]]
    among_steady, rest = interrupted(law, steady), rate - float(sum(x for x, _ in steady))

    def discrete(s: Complexes) -> Complexes:
        return np.asarray(prompt * float(share) * among_steady(s + max(rest, 0.0)))

    pieces = [Piece.of(lambda s: transform(s) - discrete(s), texture)]
    if steady:
        span = _common_measure([*own, *(time for _, found in others for time in found)])
        on_lattice = Texture(kinked=False, grain=span, lattice=span)
        pieces.append(
            Piece.of(lambda s: discrete(s) - prompt * float(share) * alone(s + rate), on_lattice)
        )
    return pieces, atoms


def _as_law(atoms: Counter[sp.Expr]) -> tuple[sp.Expr, Law]:
    share = sp.Add(*atoms.values())
    return share, Empirical(list(atoms), [weight / share for weight in atoms.values()])


def _common_measure(times: Sequence[sp.Expr]) -> float:
    ratios = [time / max(times) for time in times]
    if not all(ratio.is_Rational for ratio in ratios):
        raise UnsupportedError(
            "under preemption, the law of a sojourn needs fixed service times that are multiples"
            " of one unit; use `apqsym simulate` (or aq.simulate)"
        )
    return float(max(times) * reduce(sp.Rational.gcd, ratios))
