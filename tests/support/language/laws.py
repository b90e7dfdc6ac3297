"""Laws, and their transforms, moments, busy periods and waits."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import mpmath as mp

import apqsym as aq
from tests.support.language.binders import Call, Sum, indices
from tests.support.language.points import DIGITS, NoValue, require, rounded, shortened
from tests.support.language.tree import Entry, Name, Tree, kind


@dataclass(frozen=True)
class Law:
    """The value of a tree that is a law."""

    lst: Callable
    mean: Fraction
    second: Fraction
    atoms: tuple | None = None  # (weight, time), if it has nothing else


def gamma(mean, scv):
    """By its squared coefficient of variation, which may be 0."""

    def lst(s):
        if scv == 0:
            return rounded(mp.exp, -s * mean)
        base, power = 1 + s * mean * scv, -1 / Fraction(scv)
        is_small = power.denominator == 1 and power > -9
        return shortened(base**power) if is_small else rounded(mp.power, base, power)

    return Law(lst, mean, mean**2 * (1 + scv), None if scv else ((Fraction(1), mean),))


def mixture(weights, laws):
    require(min(weights, default=-1) >= 0 and sum(weights) == 1)

    def average(of):
        return sum(weight * of(law) for weight, law in zip(weights, laws, strict=True))

    moments = average(lambda law: law.mean), average(lambda law: law.second)
    pairs = zip(weights, laws, strict=True)
    is_atomic = all(law.atoms for law in laws)
    atoms = tuple((w * p, x) for w, law in pairs for p, x in law.atoms if w) if is_atomic else None
    return Law(lambda s: average(lambda law: law.lst(s)), *moments, atoms)


def atomic(shares, times):
    weights = [Fraction(share) / sum(shares) for share in shares]
    return mixture(weights, [gamma(Fraction(time), 0) for time in times])


def busy_root(s, rate, law):
    """The largest y with y = s + rate (1 - law(y)). Secants from above cannot pass it."""

    def excess(y):
        return y - s - rate * (1 - law.lst(y))

    if s == 0 and rate * law.mean <= 1:
        return s
    old, new, unit = s + rate + 2, s + rate + 1, 10**DIGITS
    old_excess = excess(old)
    for _ in range(40):
        if abs(new_excess := excess(new)) * unit < 10**20:
            return new
        better = new - new_excess * (new - old) / (new_excess - old_excess)
        old, old_excess, new = new, new_excess, Fraction(math.ceil(better * unit), unit)
    raise NoValue


@kind("law", weight=5)
class General(Tree):
    name: str

    @classmethod
    def drawn(cls, g):
        return cls(g.pick("BC"))

    def value(self, at):
        return at[self.name](None)

    def written(self, w):
        return w[self.name]


@kind("law", weight=3)
class Member(Tree):
    name: str
    index: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.pick("BC"), g.whole())

    def value(self, at):
        return at[self.name](self.index.value(at))

    def written(self, w):
        return w[self.name][self.index.written(w)]


@kind("law", weight=3)
class Standard(Tree):
    """An exponential, deterministic or Erlang law."""

    shape: str
    mean: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.pick(["Exponential", "Deterministic", "Erlang"]), g.positive())

    def value(self, at):
        require(at.sign(mean := self.mean.value(at)) > 0)
        scv = {"Exponential": 1, "Deterministic": 0, "Erlang": Fraction(1, 2)}[self.shape]
        return gamma(mean, scv)

    def written(self, w):
        phases = [2] if self.shape == "Erlang" else []
        return getattr(aq, self.shape)(*phases, mean=self.mean.written(w))


@kind("law", weight=2)
class MeanCV(Tree):
    mean: Tree
    cv: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.positive(), g.nonnegative())

    def value(self, at):
        mean, cv = self.mean.value(at), self.cv.value(at)
        require(at.sign(mean) > 0 and at.sign(cv) >= 0)
        return gamma(mean, cv**2)

    def written(self, w):
        return aq.MeanCV(self.mean.written(w), self.cv.written(w))


@kind("law")
class Either(Tree):
    """A mixture of two laws."""

    weight: Tree
    a: Tree
    b: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.nonnegative(), g.law(), g.law())

    def value(self, at):
        weight = self.weight.value(at)
        return mixture([weight, 1 - weight], [self.a.value(at), self.b.value(at)])

    def written(self, w):
        weight = self.weight.written(w)
        return aq.Mixture([weight, 1 - weight], [self.a.written(w), self.b.written(w)])


@kind("law")
class Mixture(Tree):
    """A mixture over the index `name`, from 1 to N."""

    weight: Tree
    law: Tree
    name: str

    @classmethod
    def drawn(cls, g):
        name, other = g.pick("ij"), g.index()
        weight = g.pick([1 / Name("N"), Entry("P", name) / Sum(Entry("P", other), other, 1, "N")])
        return cls(weight, g.under(name).law(), name)

    def value(self, at):
        points = [at.where({self.name: k}) for k in indices(1, at["N"])]
        return mixture([self.weight.value(x) for x in points], [self.law.value(x) for x in points])

    def written(self, w):
        inner = w.binding(self.name)
        over = inner[self.name], 1, w["N"]
        return aq.Mixture(self.weight.written(inner), self.law.written(inner), over=over)


@kind("law")
class DelayCycle(Tree):
    rate: Tree
    service: Tree
    first: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.rate(), g.law(), g.law())

    def value(self, at):
        rate, service, first = (x.value(at) for x in (self.rate, self.service, self.first))
        require(rate >= 0 and at.sign(idle := 1 - rate * service.mean) > 0)
        second = first.second / idle**2 + rate * first.mean * service.second / idle**3
        return Law(lambda s: first.lst(busy_root(s, rate, service)), first.mean / idle, second)

    def written(self, w):
        return aq.DelayCycle(*(x.written(w) for x in (self.rate, self.service, self.first)))


@kind("law", weight=2)
class LawCall(Call):
    @classmethod
    def drawn(cls, g):
        name = g.pick([g.variable, g.index])()
        return cls.around(g.under(name).law(), name, g)


@kind("real", weight=2)
class Transform(Tree):
    law: Tree
    s: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.law(), g.nonnegative())

    def value(self, at):
        require((s := self.s.value(at)) >= 0)
        return self.law.value(at).lst(s)

    def written(self, w):
        law, s = self.law.written(w), self.s.written(w)
        # At a plain 0, any law gives a plain 1, whatever its domain. A name keeps it a transform.
        return law(w.define([], s)() if s == 0 and law.domain() else s)


@kind("real", weight=2)
class Moment(Tree):
    """The first or second moment of a law."""

    law: Tree
    order: int = 1

    @classmethod
    def drawn(cls, g):
        return cls(g.law(), g.pick([1, 2]))

    def value(self, at):
        law = self.law.value(at)
        return law.mean if self.order == 1 else law.second

    def written(self, w):
        return self.law.written(w).moment(self.order)


@kind("real")
class MomentOf(Tree):
    """`aq.moment` of a transform in s."""

    body: Tree
    order: int = 1

    @classmethod
    def drawn(cls, g):
        return cls(Transform(g.law(), Name("s") * g.pick([1, "u", "p"])), g.pick([1, 2]))

    def value(self, at):
        def difference(near, h):
            f = [self.body.value(near.where({"s": (k + 1) * h})) for k in range(self.order + 1)]
            signed = ((-1) ** k * math.comb(self.order, k) * y for k, y in enumerate(f))
            return sum(signed) / h**self.order

        # An unstable busy period has less than the whole mass, and so no moments.
        require(at.limit(lambda near, h: self.body.value(near.where({"s": h}))) == 1)
        return at.limit(difference)

    def written(self, w):
        inner = w.binding("s")
        return aq.moment(self.body.written(inner), inner["s"], self.order)


@kind("real")
class Busy(Tree):
    s: Tree
    rate: Tree
    law: Tree

    @classmethod
    def drawn(cls, g):
        return cls(g.nonnegative(), g.rate(), g.law())

    def value(self, at):
        s, rate, law = (x.value(at) for x in (self.s, self.rate, self.law))
        require(s >= 0 and rate >= 0)
        return law.lst(busy_root(s, rate, law))

    def written(self, w):
        return aq.busy_period(*(x.written(w) for x in (self.s, self.rate, self.law)))


@kind("real")
class Wait(Tree):
    """The mean wait of class k of two or, with `is_transform`, its transform at `s`."""

    k: int
    rate1: Tree
    rate2: Tree
    b1: Tree
    b2: Tree
    law1: Tree
    law2: Tree
    is_transform: bool = False
    s: Tree = 0

    @classmethod
    def drawn(cls, g):
        rates = g.rate(), g.rate(), g.nonnegative(), g.nonnegative()
        return cls(g.pick([1, 2]), *rates, g.law(), g.law(), g.pick([False, True]), g.nonnegative())

    def value(self, at):
        rows = [(self.rate1, self.b1, self.law1), (self.rate2, self.b2, self.law2)]
        own, other = ([x.value(at) for x in row] for row in (rows if self.k == 1 else rows[::-1]))
        (low_rate, low_b, low), (rate, b, high) = sorted([own, other], key=lambda row: row[1])
        idle, s = 1 - rate * high.mean - low_rate * low.mean, self.s.value(at)
        require(min(low_rate, rate, low_b, s) >= 0 and rate + low_rate > 0 and at.sign(idle) > 0)
        lead = 1 - low_b / b if at.sign(b - low_b) else 0
        if self.is_transform:  # the work found, and a delay cycle of those who overtake
            require(own[1] == low_b)
            y = busy_root(s, rate * lead, high)
            phi = rate * (1 - high.lst(y)) + low_rate * (1 - low.lst(y))
            return idle * y / (y - phi) if y else Fraction(1)
        fifo = (rate * high.second + low_rate * low.second) / (2 * idle)
        slow = fifo / (1 - rate * high.mean * lead)  # Kleinrock's means
        return slow if own[1] == low_b else fifo - low_rate * low.mean * lead * slow

    def written(self, w):
        columns = (self.rate1, self.rate2), (self.b1, self.b2), (self.law1, self.law2)
        wait = aq.Queue(*([x.written(w) for x in pair] for pair in columns)).waiting_time(self.k)
        return wait.lst(self.s.written(w)) if self.is_transform else wait.mean()
