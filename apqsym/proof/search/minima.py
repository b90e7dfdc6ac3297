"""A compass search for the place where an inequality has the least to spare.

A narrow failure is missed by points drawn at random, but the slack falls towards it from afar.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import sympy as sp
from flint import acb, arb

from apqsym.proof.search.equations import rounded
from apqsym.proof.search.evaluation.values import NoValue, TooLong, is_real
from apqsym.proof.search.feasibility import Adjuster
from apqsym.proof.search.numbers import admits, is_whole
from apqsym.proof.search.point import Point
from apqsym.proof.search.stand_ins import Gain, Offset
from apqsym.proof.search.survey import Survey

_SWEEPS, _SWEEPS_A_POINT, _MAX_UNKNOWNS = 72, 8, 6
_STEPS_A_POINT = 3000  # nodes evaluated
_FINEST = sp.Rational(1, 10**9)


def closer_calls(start: Point, survey: Survey, adjuster: Adjuster) -> Iterator[Point]:
    """Points with ever less slack, up to one that has none or a local minimum."""
    with suppress(NoValue):
        adjuster.meter.allow(_STEPS_A_POINT)
        descent = _Descent(start, survey, adjuster)
        for _ in range(_SWEEPS // _SWEEPS_A_POINT):
            adjuster.meter.allow(_STEPS_A_POINT * len(descent.strides))
            with suppress(TooLong):
                for _ in range(_SWEEPS_A_POINT):
                    descent.sweep()
            yield descent.point.moved()
            if not descent.strides or descent.slack < 0:
                return


class _Descent:
    """Each unknown has a stride of its own, which grows with success and turns with failure."""

    def __init__(self, start: Point, survey: Survey, adjuster: Adjuster) -> None:
        self.survey, self.adjuster, self.point = survey, adjuster, start
        self.slack = self._slack(start)
        free = [x for x in start.read if not isinstance(x, Gain | Offset)]
        free = [x for x in free if start.values[x].is_Rational and not is_whole(x, survey)]
        self.strides = dict.fromkeys(free[:_MAX_UNKNOWNS], sp.S.Half)

    def sweep(self) -> None:
        for x, stride in list(self.strides.items()):
            if self.slack < 0:
                return
            if self._improves(x, stride):
                self.strides[x] = 2 * stride
            elif self._improves(x, -stride):
                self.strides[x] = -stride
            elif abs(stride) > _FINEST:
                self.strides[x] = stride / 4
            else:
                del self.strides[x]

    def _improves(self, x: sp.Expr, stride: sp.Rational) -> bool:
        now = self.point.values[x]
        if not now.is_Rational or abs(now) > 1 / _FINEST:
            return False
        value = rounded(now + stride, int(16 / abs(stride)) + 1)
        if not admits(x, value):
            return False
        try:
            trial = self.adjuster.solved(self.point.moved({x: value}), self.survey.assumptions, [x])
            if trial is None or not (slack := self._slack(trial)) < self.slack:
                return False
        except TooLong:
            raise
        except NoValue:
            return False
        self.point, self.slack = trial, slack
        return True

    def _slack(self, point: Point) -> arb:
        value = self.adjuster.value(point, self.survey.slack)
        if not is_real(value):
            raise NoValue("the sides have no order")
        return acb(value).real
