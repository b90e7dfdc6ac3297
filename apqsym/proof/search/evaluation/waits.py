"""The waits of the accumulating priority queue, by a recursion that the prover does not use.

Rank the classes by falling accumulation rate b, and write q_j(u) = lambda_j (1 - B_j(u))/u.
The transform of class k's positive wait, at b_k x, is

    V_k = ((1 - rho)/rho * (q_1 + ... + q_N) + sum over j > k of q_j V_j) / (1 - q_1 - ... - q_k)

with every q at u_k, the root of u = b_k x + sum over i < k of (1 - b_k/b_i) u q_i(u).
"""

from __future__ import annotations

from dataclasses import dataclass

from apqsym.proof.search.evaluation.laws import LawValue, Weighted
from apqsym.proof.search.evaluation.roots import busy_root
from apqsym.proof.search.evaluation.scope import Scope
from apqsym.proof.search.evaluation.values import ONE, ZERO, Value, is_zero, reciprocal, tidy


@dataclass(frozen=True)
class Class:
    """One class of customers. Those that are served in order of arrival share a `tier`."""

    arrival_rate: Value
    accumulation_rate: Value
    service: LawValue
    tier: int

    def flow(self, u: Value) -> Value:
        """q(u)."""
        if is_zero(self.arrival_rate):
            return ZERO
        tail = self.service.moment(1) if is_zero(u) else (ONE - self.service(u)) * reciprocal(u)
        return tail * self.arrival_rate

    def pace(self, higher: Class) -> Value:
        """Its accumulation rate over that of a class that is not lower. Two rates of 0 tie."""
        if self.tier == higher.tier:
            return ONE
        return self.accumulation_rate * reciprocal(higher.accumulation_rate)


def positive_wait(scope: Scope, ranked: list[Class], k: int, s: Value) -> Value:
    """The transform of the wait of `ranked[k]`, given that it is positive."""
    load = sum((each.flow(ZERO) for each in ranked), ZERO)
    idle, waits = reciprocal(load) - ONE, dict[int, Value]()
    for j in reversed(range(k, len(ranked))):
        own = ranked[j]
        if is_zero(argument := s * own.pace(ranked[k])):
            waits[j] = ONE
            continue
        scope.run.meter.tick(4 * len(ranked))
        rates = ((x.arrival_rate * (ONE - own.pace(x)), x.service) for x in ranked[:j])
        u = busy_root(scope, argument, Weighted([pair for pair in rates if not is_zero(pair[0])]))
        flows = [each.flow(u) for each in ranked]
        top = sum(flows, ZERO) * idle + sum((flows[i] * waits[i] for i in waits), ZERO)
        waits[j] = tidy(top * reciprocal(ONE - sum(flows[: j + 1], ZERO)))
    return waits[k]
