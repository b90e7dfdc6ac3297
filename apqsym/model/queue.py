"""The accumulating priority queue: its classes, its servers and the rules that they obey."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp

from apqsym.errors import ParameterError, UnstableQueueError, UnsupportedError
from apqsym.expressions import Exponential, General, Law
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.laws.base import checked_law
from apqsym.expressions.node import undecided
from apqsym.expressions.queues.wait import queue_domain
from apqsym.expressions.values import exact, nonnegative, positive, sequence, shown
from apqsym.hooks import Displayed
from apqsym.model.limits import MAX_CLASSES, MAX_POWER, MAX_SERVERS
from apqsym.model.target import Target
from apqsym.model.waiting import WaitingTime


@dataclass(frozen=True, init=False)
class Queue(Displayed):
    """A queue in which a customer who has waited t has priority accumulation_rate * t**power.

    Arrivals are Poisson, service is not interrupted, and the classes may come in any order.
    Numbers may be given as text, such as "1/25", and any of them may be a symbol.

    >>> q = Queue(["1/25", "1/25"], [1, "1/2"], [Exponential(mean=10)] * 2)
    >>> q.utilisation, q.waiting_time(1).mean()
    (4/5, 30)
    """

    arrival_rates: tuple[sp.Expr, ...]
    accumulation_rates: tuple[sp.Expr, ...]
    services: tuple[Law, ...]
    names: tuple[str, ...]
    targets: tuple[Target | None, ...]
    servers: int
    power: sp.Expr

    def __init__(
        self,
        arrival_rates: Any,
        accumulation_rates: Any,
        services: Any,
        names: Any = None,
        targets: Any = None,
        servers: Any = 1,
        power: Any = 1,
    ) -> None:
        count = _class_count(len(arrival_rates := sequence(arrival_rates, "arrival_rates")))
        given_names = [None] * count if names is None else _one_a_class(names, "names", count)
        labels = [class_label(k, name) for k, name in enumerate(given_names, 1)]

        def column(values: Any, what: str, check: Callable[[Any, str], Any]) -> tuple[Any, ...]:
            pairs = zip(_one_a_class(values, f"{what}s", count), labels, strict=True)
            return tuple(check(value, f"{label}: {what}") for value, label in pairs)

        self.__dict__.update(
            arrival_rates=column(arrival_rates, "arrival_rate", nonnegative),
            accumulation_rates=column(accumulation_rates, "accumulation_rate", nonnegative),
            services=column(services, "service", checked_law),
            names=_names(given_names),
            targets=column([None] * count if targets is None else targets, "target", _target),
            servers=_servers(servers),
            power=_power(power),
        )
        self._check_load(labels)

    @classmethod
    def symbolic(cls, classes: int) -> Queue:
        """The paper's queue: rates lambda_k and b_k, and an arbitrary law B[k] for each class."""
        indices = range(1, _class_count(classes) + 1)
        return cls(
            [sp.Symbol(f"lambda_{k}", positive=True) for k in indices],
            [sp.Symbol(f"b_{k}", positive=True) for k in indices],
            [General("B")[k] for k in indices],
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Queue:
        """The queue that a TOML model file describes."""
        from apqsym.model.modelfile import read_model

        arguments = read_model(path)
        try:
            return cls(**arguments)
        except ParameterError as error:
            raise type(error)(f"{os.fspath(path)}: {error}") from None

    def __len__(self) -> int:
        return len(self.arrival_rates)

    def replace(self, **changes: Any) -> Queue:
        """The same queue with other values for some of the constructor's arguments."""
        return replace(self, **changes)

    @property
    def utilisation(self) -> sp.Expr:
        """The share of time that a server is busy."""
        return sp.Add(*self._loads()) / self.servers

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """What the paper assumes of the symbols: a load below 1, and rates that do not rise."""
        order = [a >= b for a, b in pairwise(self.accumulation_rates) if not (a - b).is_number]
        signs = [x >= 0 for x in (*self.arrival_rates, *self.accumulation_rates)]
        laws = [condition for law in self.services for condition in law.domain()]
        conditions = undecided([self.utilisation < 1, *order, *signs, *laws])
        return tuple(condition for condition in conditions if condition is not sp.false)

    def waiting_time(self, which: int | str) -> WaitingTime:
        """The stationary wait of a class, given by name or by its number from 1."""
        k = self.class_number(which)
        rates = [_root(rate, self.power) for rate in self.accumulation_rates]
        if self.servers == 1:
            services, delay_probability = self.services, self.utilisation
        else:
            # While every server is busy, they act as one that is that many times faster.
            services = (Exponential(self._shared_exponential_mean() / self.servers),) * len(self)
            delay_probability = _erlang_c(self.servers, self.utilisation)
        rows = zip(self.arrival_rates, rates, services, strict=True)
        classes = sp.Tuple(*(sp.Tuple(*row) for row in rows))
        return WaitingTime(k, classes, Guarded(delay_probability, *queue_domain(classes)))

    def _loads(self) -> list[sp.Expr]:
        pairs = zip(self.arrival_rates, self.services, strict=True)
        return [rate * law.bare_moment(1) for rate, law in pairs]

    def _check_load(self, labels: list[str]) -> None:
        load = self.utilisation
        if load.is_zero:
            raise ParameterError("every arrival_rate is 0, but at least one must be positive")
        if (1 - load).is_positive is False:
            shares = [x / self.servers for x in self._loads()]
            top = max(range(len(self)), key=lambda i: shares[i] if shares[i].is_number else 0)
            raise UnstableQueueError(
                f"the queue is unstable: its load (arrival_rate times mean service, summed, per"
                f" server) is {shown(load)}, but must be below 1;"
                f" {labels[top]} brings the most, {shown(shares[top])}"
            )

    def class_number(self, which: Any) -> int:
        """The number, from 1, of a class given by name or by number."""
        if isinstance(which, str):
            if which in self.names:
                return self.names.index(which) + 1
            nearest = get_close_matches(which, self.names, n=1, cutoff=0)[0]
            raise ParameterError(f"no class is named {which!r}; did you mean {nearest!r}?")
        whole = isinstance(which, numbers.Integral) and not isinstance(which, bool)
        if not (whole and 1 <= which <= len(self)):
            raise ParameterError(f"the class is {which!r}, but classes count from 1 to {len(self)}")
        return int(which)

    def _shared_exponential_mean(self) -> sp.Expr:
        mean, s = self.services[0].bare_moment(1), sp.Dummy("s", positive=True)
        for law in set(self.services):
            is_exponential = (
                law.bare_moment(2) == 2 * mean**2 and sp.cancel(law.bare(s) * (1 + mean * s)) == 1
            )
            if not is_exponential:
                raise UnsupportedError(
                    f"with {self.servers} servers, exact waits are known only if every class has"
                    " the same exponential service law; use `apqsym simulate` (or aq.simulate)"
                )
        return mean


def _root(rate: sp.Expr, power: sp.Expr) -> sp.Expr:
    """rate**(1/power): exact, or to 60 digits for a power such as 1.2345678.

    SymPy would simplify that radical by way of integers with millions of digits.
    """
    if rate.is_Rational and power.is_Rational and power.p > MAX_POWER:
        return exact(rate.evalf(60) ** (1 / power).evalf(60))
    return rate ** (1 / power)


@lru_cache(maxsize=32)
def _erlang_c(servers: int, utilisation: sp.Expr) -> sp.Expr:
    """The chance that all servers of an M/M/c queue are busy."""
    offered = servers * utilisation
    if offered.is_Rational:
        # Erlang's B recursion in integers: a sum of fractions takes seconds for 1,000 servers.
        total = power = 1
        for n in range(1, servers + 1):
            power *= offered.p
            total = power + n * offered.q * total
        return power / (utilisation * power + (1 - utilisation) * total)
    waiting = offered**servers / sp.factorial(servers) / (1 - utilisation)
    return waiting / (waiting + sp.Add(*(offered**n / sp.factorial(n) for n in range(servers))))


def _class_count(count: Any) -> int:
    if not (isinstance(count, numbers.Integral) and 1 <= int(count) <= MAX_CLASSES):
        raise ParameterError(f"there are {count} classes, but there must be 1 to {MAX_CLASSES}")
    return int(count)


def _one_a_class(values: Any, what: str, count: int) -> list[Any]:
    items = sequence(values, what)
    if len(items) != count:
        raise ParameterError(f"there are {len(items)} {what}, but {count} arrival_rates")
    return items


def class_label(k: int, name: Any) -> str:
    """A class as a message names it."""
    return f"class {k}" if name in (None, f"class {k}") else f"class {k} ({name})"


def _names(given: list[Any]) -> tuple[str, ...]:
    names = tuple(f"class {k}" if name is None else name for k, name in enumerate(given, 1))
    for k, name in enumerate(names, 1):
        if not isinstance(name, str) or not name.strip():
            raise ParameterError(f"class {k}: name is {name!r}, but must be some text")
        if names.index(name) != k - 1:
            raise ParameterError(f"class {k}: name is {name!r}, but names must all differ")
    return names


def _target(given: Any, what: str) -> Target | None:
    if given is None or isinstance(given, Target):
        return given
    try:
        if isinstance(given, Mapping):
            return Target(**given)
        return Target(*([given] if isinstance(given, str) else given))
    except TypeError:
        raise ParameterError(f"{what} is {given!r}, but must be (within, fraction)") from None
    except ParameterError as error:
        raise ParameterError(f"{what.removesuffix('target')}{error}") from None


def _power(given: Any) -> sp.Expr:
    power = positive(given, "power")
    if power.is_number and not 1 <= power * MAX_POWER <= MAX_POWER**2:
        raise ParameterError(
            f"power is {shown(power)}, but must lie between 1/{MAX_POWER} and {MAX_POWER}"
        )
    return power


def _servers(given: Any) -> int:
    servers = exact(given, "servers")
    if not (servers.is_Integer and 1 <= servers <= MAX_SERVERS):
        raise ParameterError(
            f"servers is {shown(servers)}, but must be a whole number from 1 to {MAX_SERVERS}"
        )
    return int(servers)
