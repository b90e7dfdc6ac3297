"""The accumulating priority queue: its classes, its servers and the rules that they obey."""

from __future__ import annotations

import numbers
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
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
from apqsym.model.head_start import HeadStartWait, Order, Rule, equivalent_order
from apqsym.model.limits import MAX_CLASSES, MAX_POWER, MAX_SERVERS, MAX_SPEED
from apqsym.model.number_waiting import NumbersWaiting, NumberWaiting
from apqsym.model.preemption import ResumedSojourn, ResumedWait
from apqsym.model.servers import Servers
from apqsym.model.sojourn import SojournTime
from apqsym.model.target import Target
from apqsym.model.waiting import WaitingTime

_EXTENSIONS = ("initial_priorities", "delays", "preemption", "speeds")
_INFINITIES = {"inf": sp.oo, "oo": sp.oo, "-inf": -sp.oo, "-oo": -sp.oo}


@dataclass(frozen=True, init=False, repr=False)
class Queue(Displayed):
    """A queue in which a customer who has waited t has priority accumulation_rate * t**power.

    Arrivals are Poisson, and the classes may come in any order. Numbers may be given as text, such
    as "1/25", and any of them may be a symbol. The keywords go beyond the paper's model:

    - A class's priority starts at its `initial_priorities` entry, and grows only once its `delays`
      entry has passed. Of two equal priorities, the earlier arrival goes first.
    - With `preemption="resume"`, priority grows until departure, and a customer who is overtaken
      in service gives way, and later goes on from there. Otherwise no service is interrupted.
    - A server does work at its entry of `speeds`. An arrival takes an idle server with a chance in
      proportion to speed**dispatch_power.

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
    # These defaults are also what a pickle from before the options had them gets.
    initial_priorities: tuple[sp.Expr, ...] | None = None
    delays: tuple[sp.Expr, ...] | None = None
    preemption: str | None = None
    speeds: tuple[sp.Expr, ...] | None = None
    dispatch_power: sp.Expr = sp.S.Zero

    def __init__(
        self,
        arrival_rates: Any,
        accumulation_rates: Any,
        services: Any,
        names: Any = None,
        targets: Any = None,
        servers: Any = None,
        power: Any = 1,
        *,
        initial_priorities: Any = None,
        delays: Any = None,
        preemption: str | None = None,
        speeds: Any = None,
        dispatch_power: Any = 0,
    ) -> None:
        count = _class_count(len(arrival_rates := sequence(arrival_rates, "arrival_rates")))
        given_names = [None] * count if names is None else _one_a_class(names, "names", count)
        labels = [class_label(k, name) for k, name in enumerate(given_names, 1)]

        def column(values: Any, what: str, check: Callable[[Any, str], Any]) -> tuple[Any, ...]:
            plural = what.replace("priority", "prioritie") + "s"
            pairs = zip(_one_a_class(values, plural, count), labels, strict=True)
            return tuple(check(value, f"{label}: {what}") for value, label in pairs)

        def unless_zero(values: Any, *how: Any) -> tuple[Any, ...] | None:
            found = () if values is None else column(values, *how)
            return found if any(value != 0 for value in found) else None

        servers, speeds = _speeds(speeds, servers)
        self.__dict__.update(
            arrival_rates=column(arrival_rates, "arrival_rate", nonnegative),
            accumulation_rates=column(accumulation_rates, "accumulation_rate", nonnegative),
            services=column(services, "service", checked_law),
            names=_names(given_names),
            targets=column([None] * count if targets is None else targets, "target", _target),
            servers=servers,
            power=_power(power),
            initial_priorities=unless_zero(
                initial_priorities, "initial_priority", _initial_priority
            ),
            delays=unless_zero(delays, "delay", nonnegative),
            preemption=_preemption(preemption),
            speeds=speeds,
            dispatch_power=_dispatch_power(dispatch_power),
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

    def __repr__(self) -> str:
        """The options beyond the paper show only where they are used."""
        given = (x.name for x in fields(self) if getattr(self, x.name) != x.default)
        return f"Queue({', '.join(f'{name}={getattr(self, name)!r}' for name in given)})"

    def replace(self, **changes: Any) -> Queue:
        """The same queue with other values for some of the constructor's arguments."""
        if changes.get("speeds") is not None:
            changes.setdefault("servers", None)
        return replace(self, **changes)

    @property
    def extensions(self) -> tuple[str, ...]:
        """The names of the options beyond the paper that this queue uses."""
        return tuple(name for name in _EXTENSIONS if getattr(self, name))

    @property
    def capacity(self) -> sp.Expr:
        """The sum of the servers' speeds."""
        return sp.Add(*self.speeds) if self.speeds else sp.Integer(self.servers)

    @property
    def utilisation(self) -> sp.Expr:
        """The share of the capacity in use; at equal speeds, of the time that a server is busy."""
        return sp.Add(*self._loads()) / self.capacity

    @property
    def assumptions(self) -> tuple[sp.Basic, ...]:
        """What the paper assumes of the symbols: a load below 1, and rates that do not rise."""
        order = [a >= b for a, b in pairwise(self.accumulation_rates) if not (a - b).is_number]
        signs = [x >= 0 for x in (*self.arrival_rates, *self.accumulation_rates)]
        signs += [*(x >= 0 for x in self.delays or ()), *(x > 0 for x in self.speeds or ())]
        laws = [condition for law in self.services for condition in law.domain()]
        conditions = undecided([self.utilisation < 1, *order, *signs, *laws])
        return tuple(condition for condition in conditions if condition is not sp.false)

    def waiting_time(self, which: int | str) -> WaitingTime | HeadStartWait | ResumedWait:
        """The stationary wait of a class, given by name or by its number from 1.

        Under preemption it is the time until service first begins.
        """
        k, order = self.class_number(which), self._order()
        if self.preemption and (self.servers > 1 or order.late is not None):
            raise self.no_formula(
                "under preemption, exact waits are known only for one server, with no delays and"
                " no head starts"
            )
        services, delay_probability = self.services, self.utilisation
        if servers := self._exponential_servers():
            # While every server is busy, they act as one that is as fast as all together.
            services = (Exponential(servers.mean / self.capacity),) * len(self)
            delay_probability = servers.delay_probability
        rows = zip(self.arrival_rates, order.rates, services, strict=True)
        classes = sp.Tuple(*(sp.Tuple(*row) for row in rows))
        if self.preemption:
            return ResumedWait(k, classes)
        delay_probability = Guarded(delay_probability, *queue_domain(classes))
        if order.late is not None:
            return HeadStartWait(k, classes, delay_probability, order.late + 1, order.delay)
        return WaitingTime(k, classes, delay_probability)

    def sojourn_time(self, which: int | str) -> SojournTime | ResumedSojourn:
        """The stationary time from a customer's arrival to departure.

        >>> q = Queue(["1/25"] * 2, [1, "1/2"], [Exponential(mean=10)] * 2, preemption="resume")
        >>> q.waiting_time(2).mean(), q.sojourn_time(2).mean()
        (50, 125/2)
        """
        wait = self.waiting_time(which)
        if isinstance(wait, ResumedWait):
            return ResumedSojourn(wait)
        if servers := self._exponential_servers():
            return SojournTime(wait, *(servers.service(after_waiting=x) for x in (False, True)))
        return SojournTime(wait, self.services[wait.k - 1], self.services[wait.k - 1])

    def number_waiting(self, which: int | str | None = None) -> NumberWaiting | NumbersWaiting:
        """The law of the number of a class who wait; with no class, the joint law of all of them.

        Nobody counts whose service has begun, even if it has been interrupted.
        """
        wait = self.waiting_time(1 if which is None else which)
        if which is not None and not isinstance(wait, HeadStartWait):
            return NumberWaiting(self.arrival_rates[wait.k - 1], wait)
        if not isinstance(wait, WaitingTime):
            raise self.no_formula(
                "numbers waiting are known only with no delays and no head starts, and their joint"
                " law only with no preemption"
            )
        return NumbersWaiting(wait.classes, wait.delay_probability)

    def no_formula(self, reason: str) -> UnsupportedError:
        """The error for a question about this queue that only simulation can answer."""
        return UnsupportedError(f"{reason}; use `apqsym simulate` (or aq.simulate)")

    def _order(self) -> Order:
        zeros = [sp.S.Zero] * len(self)
        rates = [_root(rate, self.power) for rate in self.accumulation_rates]
        rules = map(Rule, self.initial_priorities or zeros, rates, self.delays or zeros)
        if order := equivalent_order(list(rules), self.power):
            return order
        raise self.no_formula(
            "with initial priorities or delays, exact waits are known only for two classes, of"
            " which one has no delay, starts no lower and gains priority no slower than the other"
            + (", and starts higher only if the power is 1" if self.power != 1 else "")
        )

    def _loads(self) -> list[sp.Expr]:
        pairs = zip(self.arrival_rates, self.services, strict=True)
        means = ((rate, law.bare_moment(1)) for rate, law in pairs)
        return [mean if mean is sp.oo else rate * mean for rate, mean in means]

    def _check_load(self, labels: list[str]) -> None:
        load = self.utilisation
        if load.is_zero:
            raise ParameterError("every arrival_rate is 0, but at least one must be positive")
        if (1 - load).is_positive is False:
            shares = [x / self.capacity for x in self._loads()]
            top = max(range(len(self)), key=lambda i: shares[i] if shares[i].is_number else 0)
            unit = "unit of speed" if self.speeds else "server"
            raise UnstableQueueError(
                f"the queue is unstable: its load (arrival_rate times mean service, summed, per"
                f" {unit}) is {shown(load)}, but must be below 1;"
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

    def _exponential_servers(self) -> Servers | None:
        """The servers, unless there is just the paper's one."""
        if self.servers == 1 and not self.speeds:
            return None
        given = "speeds" if self.speeds else f"{self.servers} servers"
        mean, s = self.services[0].bare_moment(1), sp.Dummy("s", positive=True)
        for law in set(self.services):
            is_exponential = (
                law.bare_moment(2) == 2 * mean**2 and sp.cancel(law.bare(s) * (1 + mean * s)) == 1
            )
            if not is_exponential:
                raise self.no_formula(
                    f"with {given}, exact waits are known only if every class has the same"
                    " exponential service law"
                )
        speeds = self.speeds or (sp.S.One,) * self.servers
        servers = Servers(sp.Add(*self.arrival_rates), mean, speeds, self.dispatch_power)
        if not servers.is_solvable:
            raise self.no_formula(
                "with a dispatch_power other than 0, there are too many different speeds for exact"
                " waits (12 numbers are always few enough, and so are 3 symbols)"
            )
        return servers


def _root(rate: sp.Expr, power: sp.Expr) -> sp.Expr:
    """rate**(1/power): exact, or to 60 digits for a power such as 1.2345678.

    SymPy would simplify that radical by way of integers with millions of digits.
    """
    if rate.is_Rational and power.is_Rational and power.p > MAX_POWER:
        return exact(rate.evalf(60) ** (1 / power).evalf(60))
    return rate ** (1 / power)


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


def _initial_priority(given: Any, what: str) -> sp.Expr:
    priority = exact(given, what)
    if priority.is_real is False:
        raise ParameterError(f"{what} is {priority}, but must be real")
    return priority


def _preemption(given: Any) -> str | None:
    if given is not None and (not isinstance(given, str) or given not in ("none", "resume")):
        raise ParameterError(
            f"preemption is {given!r}, but must be 'resume' (an interrupted service goes on from"
            " where it stopped) or 'none'"
        )
    return "resume" if given == "resume" else None


def _speeds(given: Any, servers: Any) -> tuple[int, tuple[sp.Expr, ...] | None]:
    """The number of servers, and their speeds unless all are 1."""
    if given is None:
        return _servers(1 if servers is None else servers), None
    items = sequence(given, "speeds")
    count = _servers(len(items) if servers is None else servers)
    if len(items) != count:
        raise ParameterError(
            f"servers is {count}, but speeds lists {len(items)}: give one for each"
        )
    speeds = tuple(positive(x, f"the speed of server {j}") for j, x in enumerate(items, 1))
    for j, speed in enumerate(speeds, 1):
        if speed.is_number and not 1 <= speed * MAX_SPEED <= MAX_SPEED**2:
            raise ParameterError(
                f"the speed of server {j} is {shown(speed)}, but must lie between"
                f" {1 / MAX_SPEED:g} and {MAX_SPEED:g}"
            )
    return count, None if set(speeds) == {sp.S.One} else speeds


def _dispatch_power(given: Any) -> sp.Expr:
    if limit := _INFINITIES.get(str(given).strip().removeprefix("+")):
        return limit
    power = exact(given, "dispatch_power")
    if power.is_real is False or (power.is_number and abs(power) > MAX_POWER):
        raise ParameterError(
            f"dispatch_power is {shown(power)}, but must lie between -{MAX_POWER} and {MAX_POWER};"
            " inf always takes the fastest idle server, and -inf the slowest"
        )
    return power
