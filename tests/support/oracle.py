"""The paper's formulas as printed, nested busy periods and all, in plain mpmath.

Nothing here comes from apqsym. Numbers in brackets are the paper's equations. Accumulation rates
must be positive and strictly decreasing, and Re s > 0. Work at the caller's precision.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mpmath as mp


@dataclass(frozen=True)
class Law:
    lst: Callable
    mean: mp.mpf
    second_moment: mp.mpf | None = None


def gamma(shape, mean):
    return Law(lambda s: (1 + s * mean / shape) ** -shape, mean, mean**2 * (1 + 1 / shape))


def exponential(mean):
    return Law(lambda s: 1 / (1 + s * mean), mean, 2 * mean**2)


def deterministic(mean):
    return Law(lambda s: mp.exp(-s * mean), mean, mean**2)


def uniform(low, high):
    def lst(s):
        return -mp.exp(-s * low) * mp.expm1(-s * (high - low)) / (s * (high - low))

    return Law(lst, (low + high) / 2, (low**2 + low * high + high**2) / 3)


def coxian(first, onward, second):
    """One exponential stage, and with probability `onward` another."""
    return Law(
        lambda s: (1 - onward + onward / (1 + s * second)) / (1 + s * first),
        first + onward * second,
        2 * first**2 + 2 * onward * second * (first + second),
    )


def mixture(weights, laws):
    """The laws in proportion to the weights."""
    shares = [(weight / mp.fsum(weights), law) for weight, law in zip(weights, laws, strict=True)]
    known = all(law.second_moment is not None for law in laws)
    return Law(
        lambda s: mp.fsum(share * law.lst(s) for share, law in shares),
        mp.fsum(share * law.mean for share, law in shares),
        mp.fsum(share * law.second_moment for share, law in shares) if known else None,
    )


def busy_period(s, rate, law):
    """(10), by secant steps held inside the unit disc, where it has one solution."""

    def residual(z):
        return z - law.lst(s + rate * (1 - z))

    old, old_residual = mp.mpf(0), residual(0)
    new = -old_residual
    for _ in range(500):
        new_residual = residual(new)
        if abs(new_residual) <= 1000 * mp.eps * abs(new):
            return new
        step = new_residual * (new - old) / (new_residual - old_residual)
        old, old_residual = new, new_residual
        new = new - step if abs(new - step) <= 1 else new - new_residual
    raise ArithmeticError(f"no busy period at s = {s}")


def delay_cycles(rate, law):
    """(11), as a function from the first service to the law of the cycle."""
    if rate == 0:
        return lambda first: first
    argument = cache(lambda s: s + rate * (1 - busy_period(s, rate, law)))
    return lambda first: Law(lambda s: first.lst(argument(s)), first.mean / (1 - rate * law.mean))


def pollaczek_khinchine(s, rate, law):
    """(12)."""
    return s * (1 - rate * law.mean) / (s - rate * (1 - law.lst(s)))


def extra_priority(s, b1, b2, rate, law, firsts):
    """(29), for each first service in `firsts`."""
    share = 1 - b2 / b1
    cycle = delay_cycles(rate * share, law)
    scale = (1 - rate * share * law.mean) / (share * (b1 * s - rate * (1 - law.lst(b1 * s))))
    return [
        scale / first.mean * ((cycle(first).lst(b2 * s) if b2 else 1) - first.lst(b1 * s))
        for first in firsts
    ]


class Queue:
    """Lists count from 0 here, so class k of the paper is at index k - 1."""

    def __init__(self, arrival_rates, accumulation_rates, laws):
        self.lam, self.b, self.laws = arrival_rates, [*accumulation_rates, 0], laws
        self.n = len(laws)
        self.loads = [lam * law.mean for lam, law in zip(arrival_rates, laws, strict=True)]
        self.rho = mp.fsum(self.loads)
        self.first_service = mixture(self.lam, laws)  # (48)

    def _accredited(self, k):
        """(41) and (42): the rate and the service law of those accredited at level k."""
        rates = [self.lam[i] * (1 - self.b[k] / self.b[i]) for i in range(k)]
        return mp.fsum(rates), mixture(rates, self.laws[:k])

    def _unaccredited(self, k):
        """The rate of (52), and the service law (50)."""
        rates = [self.lam[i] * self.b[k - 1] / self.b[i] for i in range(k)]
        return mp.fsum(rates), mixture(rates, self.laws[:k])

    def waiting_lst(self, k, s):
        """(45), from the recursion of section 8 started below the lowest class."""
        x, priorities = s / self.b[k - 1], {self.n + 1: 0}
        for level in range(self.n, k - 1, -1):
            priorities[level] = self._priority(level, x, priorities)
        return 1 - self.rho + self.rho * priorities[k]

    def _priority(self, k, x, lower):
        b, rho = self.b, self.rho
        cycle = delay_cycles(*self._accredited(k - 1))
        rate, opener = self._unaccredited(k)
        firsts = [cycle(law) for law in [self.first_service, *self.laws]]  # (49), (43)
        initial, *later = extra_priority(
            x, b[k - 1], b[k], rate, cycle(opener), firsts
        )  # (51)-(53)
        weights = [self.loads[j] * (b[k] / b[j] if j < k else 1) for j in range(self.n)]
        terms = [weights[j] * lower[max(j + 1, k + 1)] * later[j] for j in range(self.n)]
        subsequent = mp.fsum(terms) / mp.fsum(weights) if k < self.n else 0  # (54)
        sigma = mp.fsum(self.loads[j] * (1 - b[k] / b[j]) for j in range(k))
        opening = (1 - rho) * rho / (1 - sigma)  # (56)
        accredited = (opening * initial + (rho - opening) * subsequent) / rho  # (61)
        return (1 - b[k] / b[k - 1]) * accredited + b[k] / b[k - 1] * lower[k + 1]  # (47)

    def lowest_class_lst(self, s):
        """(63) and (64)."""
        rate, law = self._accredited(self.n - 1)
        argument = s + rate * (1 - busy_period(s, rate, law)) if rate else s
        return pollaczek_khinchine(argument, mp.fsum(self.lam), self.first_service)

    def two_class_lst(self, s):
        """(30) and (31): the wait of the second of two classes."""
        (b1, b2, _), (rate, opener) = self.b, self._unaccredited(2)
        theta = delay_cycles(self.lam[0] * (1 - b2 / b1), self.laws[0])
        (priority,) = extra_priority(
            s / b2, b2, 0, rate, theta(opener), [theta(self.first_service)]
        )
        return 1 - self.rho + self.rho * priority

    def nested_busy_period(self, s):
        """The busy period as section 6 builds it: a cycle whose services are cycles."""
        theta = delay_cycles(*self._accredited(self.n - 1))
        rate, opener = self._unaccredited(self.n)
        return delay_cycles(rate, theta(opener))(theta(self.first_service)).lst(s)

    def fcfs_busy_period(self, s):
        return busy_period(s, mp.fsum(self.lam), self.first_service)

    def kleinrock_means(self):
        """Kleinrock's mean waits, solved as a linear system."""
        residual = mp.fsum(self.lam) * self.first_service.second_moment / 2
        system = mp.eye(self.n)
        for k in range(self.n):
            for i in range(k):
                system[k, k] -= self.loads[i] * (1 - self.b[k] / self.b[i])
            for i in range(k + 1, self.n):
                system[k, i] = self.loads[i] * (1 - self.b[i] / self.b[k])
        return list(mp.lu_solve(system, mp.ones(self.n, 1) * residual / (1 - self.rho)))
