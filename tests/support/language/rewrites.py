"""Claims that the prover is likely to settle: true rewrites, and near misses beside them.

Each function yields some of both. A near miss is usually false at an edge only. Nothing is
promised of it, so the oracle is the judge.
"""

from dataclasses import dataclass, replace

from tests.support.language.binders import (
    Call,
    ForAll,
    Integral,
    Limit,
    Product,
    Recursion,
    Slope,
    Subs,
    Sum,
)
from tests.support.language.cases import Abs, Compare, Delta, Floor, If, Max
from tests.support.language.expectations import (
    AnyMoment,
    Chance,
    Compound,
    Count,
    Generating,
    Mean,
    Residual,
)
from tests.support.language.implicit import Corner, Solution
from tests.support.language.laws import (
    Busy,
    DelayCycle,
    Either,
    General,
    LawCall,
    MeanCV,
    Member,
    Mixture,
    Moment,
    MomentOf,
    Standard,
    Transform,
    Wait,
)
from tests.support.language.tree import Entry, Exp, Name, Root, Tree, tree

i, j, n, N, x, u, p, s = map(Name, "ijnNxups")


@dataclass(frozen=True)
class Claim(Tree):
    """If `is_true`, it holds wherever both sides have values.

    That may rest on what the names in `needs` declare, or on what is assumed of them.
    """

    left: Tree
    right: Tree
    relation: str = "=="
    assuming: tuple = ()
    needs: str = ""
    is_true: bool = True


def near(*arguments, **options):
    return Claim(*arguments, **options, is_true=False)


def algebra(g):
    a, b = g.real(), g.real()
    yield Claim((a + b) ** 2, a**2 + 2 * a * b + b**2)
    yield Claim((a**2 - b**2) / (a - b), a + b)
    yield Claim(Root(a**2), Abs(a))
    yield Claim(a ** (n + 1), a * a**n)
    yield Claim(a**2 + b**2, 2 * a * b, ">=")
    yield Claim(Exp(a), 0, ">")
    yield near(Root(a**2), a)
    yield near(a**2, 0, ">")
    yield near(Abs(a), a)
    yield near(a, 0, g.pick([">=", ">", "!=", "=="]))
    yield near(a * tree(0) ** n, 0)
    yield near((a * u) ** n * Delta(u, 0), 0)


def cases(g):
    a, b, test = g.real(), g.real(), g.test()
    yield Claim(Max(a, b), (a + b + Abs(a - b)) / 2)
    yield Claim(If(test, a, b), b + If(test, 1, 0) * (a - b))
    yield Claim(If(Compare(a, "<", b), b, a), Max(a, b))
    yield Claim(Floor(a + i), Floor(a) + i)
    yield Claim(Floor(a), a, "<=")
    yield Claim(Abs(u) + Max(n, 0), u + n, needs="un")
    yield Claim(If(Compare(N, ">", 0), a, b), a, needs="N")
    yield near(If(Compare(a, "<", b), 1, 0), If(Compare(a, "<=", b), 1, 0))
    yield near(If(Compare(a, "==", 0), 0, a / a), 1)
    yield near(Floor(-a), -Floor(a) - 1)
    yield near(a * Delta(g.leaf(), 0), 0)
    yield near(If(Compare(u, ">", 0), a, b), a)


def sums(g):
    name, (low, high), middle = g.index(), g.range(), g.whole()
    k, f, c = Name(name), g.under(name).real(), g.without(name).real()
    total, place = Sum(f, name, low, high), g.without(name).whole()
    yield Claim(total, Sum(f, name, low, middle) + Sum(f, name, middle + 1, high))
    yield Claim(total, Sum(f, name, low, high - 1) + Call(f, name, high))
    yield Claim(total, Sum(Call(f, name, k + 1), name, low - 1, high - 1))
    yield Claim(total, -Sum(f, name, high + 1, low - 1))
    yield Claim(Sum(c * f, name, low, high), c * total)
    yield Claim(Sum(c, name, low, high), c * (high - low + 1))
    yield Claim(Sum(c * k, name, 1, high), c * high * (high + 1) / 2)
    yield Claim(
        Sum(Call(f, name, k + 1) - f, name, low, high), Subs(f, name, high + 1) - Subs(f, name, low)
    )
    yield Claim(Product(f, name, 1, n + 1), Product(f, name, 1, n) * Call(f, name, n + 1))
    yield Claim(Sum(f**2, name, 1, n), 0, ">=", needs="n")
    yield near(Sum(f**2, name, low, high), 0, ">=")
    yield near(Sum(1 + f**2, name, 1, n), 0, ">")
    yield near(Sum(Abs(k), name, low, high), Sum(k, name, low, high))
    yield near(Sum(f * Delta(k, place), name, low, high), Call(f, name, place))
    yield near(Sum(k * f, name, low, high), k * total)
    yield near(Product(c * k, name, 0, n - 1), 0)
    yield near(total, f * (high - low + 1))


def nested_sums(g):
    f, test = g.under("i").under("j").real(), g.shallow().under("j").test()
    count = Sum(If(test, 1, 0), "j", 1, N)
    rows = Sum(Sum(f, "j", 1, i), "i", 1, n)
    yield Claim(Sum(Sum(f, "j", 1, N), "i", 0, n), Sum(Sum(f, "i", 0, n), "j", 1, N))
    yield Claim(rows, Sum(Sum(f, "i", j, n), "j", 1, n))
    yield Claim(Sum(j * Call(count), "j", 1, N), count * N * (N + 1) / 2)
    yield Claim(count, N, "<=", needs="N")
    yield near(rows, Sum(Sum(f, "i", j + 1, n), "j", 1, n))
    yield near(If(Compare(Call(count), ">", 0), 1, 0), If(test, 1, 0))
    yield near(Sum(Call(count) ** 2, "j", 1, N), Sum(N * count, "j", 1, N))


def sequences(g):
    name, (low, high), place = g.pick("jn"), (g.pick([1, 0, 2]), g.pick([N, N - 1, i])), g.whole()
    k, c, entry = Name(name), g.without(name + "X").real(), Entry("X", name)
    given = (ForAll(Compare(entry, "==", c * k), name, low, high),)
    rising = (ForAll(Compare(entry, "<", Entry("X", k + 1)), name, 1, N),)
    needs, total = "".join(sorted(given[0].names() | {"N"})), Sum(Entry("X", j), "j", low, high)
    inside = Compare(place, ">=", low), Compare(place, "<=", high)
    yield Claim(Entry("X", place), c * place, "==", given + inside, needs + "ni")
    yield Claim(Entry("X", 1), Entry("X", N + 1), "<", rising, "NX")
    yield near(Entry("X", place), c * place, assuming=given)
    yield near(total, c * Sum(j, "j", low, high), assuming=given)
    yield near(Entry("X", 1), Entry("X", place), g.pick(["<", "<="]), rising)


def calculus(g):
    by, name = g.unknown(), g.variable()
    a, b, v = g.favouring(by).real(), g.favouring(by).shallow().real(), Name(name)
    f, place, whole = g.under(name).real(), g.without(name).leaf(), Integral.drawn(g.shallow())
    yield Claim(Slope(a * b, by), Slope(a, by) * b + a * Slope(b, by))
    yield Claim(Slope(Call(a) ** 2, by), 2 * a * Slope(a, by))
    yield Claim(
        Slope(Sum(Entry("X", j) ** 2, "j", 1, N), Entry("X", 1)), 2 * Entry("X", 1), needs="N"
    )
    yield Claim(whole, replace(whole, high=place) + replace(whole, low=place))
    yield Claim(Integral(Abs(v), name, 0, place, 0), place * Abs(place) / 2)
    yield Claim(Limit((v**2 - place**2) / (v - place), name, place, 1), 2 * place)
    yield Claim(Slope(Call(Integral(If(Compare("t", "<", x), 1, 0), "t", -9, 9, x)), x), 1, "<=")
    yield near(Slope(a, by), 0)
    yield near(Slope(Sum(Entry("X", j), "j", 1, n), Entry("X", g.whole())), 1)
    yield near(Slope(a * Abs(a), by), 0, "!=")
    yield near(Slope(Root(Abs(u * x)), x) * Delta(u, 0), 0, "!=")
    yield near(Integral(Abs(v), name, 0, place, 0), place**2 / 2)
    yield near(replace(whole, body=Abs(whole.body)), 0, ">=")
    yield near(Limit(f, name, place, g.pick([1, -1])), Subs(f, name, place))
    yield near(Limit(f, name, place, 1), Limit(f, name, place, -1))


def definitions(g):
    name = g.pick([g.variable, g.index])()
    f, argument = g.under(name).real(), g.shallow().like(name)
    load = Sum(Entry("P", j) * Moment(Member("B", j)), "j", 1, N) + Moment(General("B"))
    swapped = Sum(Entry("P", j) * Moment(Member("C", j)), "j", 1, N) + Moment(General("C"))
    yield Claim(Call(f, name, argument), Subs(f, name, argument))
    yield Claim(Call(Call(f, name, Name(name) + 1), name, argument), Call(f, name, argument + 1))
    yield Claim(Call(load, family="B", other_family="C"), swapped)
    yield Claim(Call(Abs(name), name, argument), Abs(argument))
    yield near(Call(Abs(name), name, argument), argument)
    yield near(Call(f, name, argument), f)
    yield near(Call(f * load, family="B", other_family="C"), f * load)


def recursions(g):
    term, c = g.shallow().under("j").real(), g.without("jx").leaf()
    level, any_one = g.pick([n, N, tree(1), i]), Recursion.drawn(g.shallow())
    up, down = Recursion(1, term, level), Recursion(1, term, level, step=-1)
    plain = replace(any_one, level=j, argument=x)
    before = replace(plain, level=j - plain.step, argument=x + plain.shift)
    yield Claim(up, Sum(term, "j", 0, level))
    yield Claim(down, Sum(term, "j", level, N))
    yield Claim(plain, plain.factor * before + plain.term)
    yield Claim(Recursion(c, Delta(j, 0), level), c**level)
    yield near(up, Sum(term, "j", 1, level))
    yield near(plain, plain.factor * replace(before, argument=x) + plain.term)
    yield near(Recursion(u, 1, level), 1, ">")
    yield near(any_one, 0, g.pick([">", ">=", "!="]))


def laws(g):
    law, other, y, weight = g.law(), g.shallow().law(), g.nonnegative(), g.nonnegative()
    order, mean, mixed = g.pick([1, 2]), g.positive(), Mixture.drawn(g.shallow())
    spread, by = MeanCV(mean, weight), g.pick([p, Entry("P", 1)])
    parts = Sum(mixed.weight * Moment(mixed.law, order), mixed.name, 1, N)
    smooth = Transform(LawCall(Standard("Exponential", mean)), y)
    yield Claim(MomentOf(Transform(law, s), order), Moment(law, order))
    yield Claim(MomentOf(Transform(law, s * y)), y * Moment(law))
    yield Claim(Transform(law, y), 1, "<=", needs="upnP")
    yield Claim(Moment(law, 2), Moment(law) ** 2, ">=")
    yield Claim(Moment(spread, 2), mean**2 * (1 + weight**2))
    yield Claim(Moment(mixed, order), parts)
    yield Claim(Slope(smooth, by, is_eager=True), Slope(1 / (1 + mean * y), by))
    yield Claim(
        Transform(Either(weight, law, other), y),
        weight * Transform(law, y) + (1 - weight) * Transform(other, y),
    )
    yield near(Transform(law, y), 1, "<")
    yield near(Moment(law, 2), Moment(law) ** 2, ">")
    yield near(Moment(spread, 2), mean**2, ">")
    yield near(Slope(smooth, by, is_eager=True), 0)
    yield near(Slope(Transform(law, y), g.unknown()), 0)
    yield near(Moment(mixed), Moment(mixed.law))


def busy_periods(g):
    law, first, y, rate = g.shallow().law(), g.shallow().law(), g.nonnegative(), g.rate()
    period, cycle = Busy(y, rate, law), DelayCycle(rate, law, first)
    idle = 1 - rate * Moment(law)
    yield Claim(period, Transform(law, y + rate * (1 - period)))
    yield Claim(Transform(cycle, y), Transform(first, y + rate * (1 - period)))
    yield Claim(Moment(cycle), Moment(first) / idle)
    yield Claim(Moment(cycle), 0, ">")
    yield Claim(MomentOf(Busy(s, rate, law), 2), Moment(law, 2) / idle**3)
    yield Claim(Busy(0, rate, law), 1, "==", (Compare(idle, ">=", 0),), "upNnijxtPB")
    yield near(Busy(0, rate, law), 1)
    yield near(period, Transform(law, y), g.pick(["<", "=="]))
    yield near(Moment(cycle), Moment(first), ">")
    yield near(Slope(period, g.unknown()), 0)


def waits(g):
    wait = Wait.drawn(g.shallow())
    one, two = (replace(wait, k=k, is_transform=False, s=0) for k in (1, 2))
    load1, load2 = wait.rate1 * Moment(wait.law1), wait.rate2 * Moment(wait.law2)
    work = wait.rate1 * Moment(wait.law1, 2) + wait.rate2 * Moment(wait.law2, 2)
    fifo, ranked = work / (2 * (1 - load1 - load2)), {"b1": u, "b2": g.pick([0, u / 2])}
    yield Claim(load1 * one + load2 * two, (load1 + load2) * fifo)
    yield Claim(replace(one, b2=one.b1), fifo)
    yield Claim(one, 0, ">=")
    yield Claim(MomentOf(replace(two, is_transform=True, s=s)), two)
    yield Claim(replace(wait, b1=p * wait.b1, b2=p * wait.b2), wait, needs="p")
    yield near(replace(one, **ranked), replace(two, **ranked), "<")
    yield near(replace(wait, **ranked), replace(wait, b1=1, b2=Subs(ranked["b2"], "u", 1)))
    yield near(replace(two, b1=u, b2=0), fifo / (1 - load1))
    yield near(replace(two, b1=u, b2=u / 2), fifo / (1 - load1 / 2))
    yield near(wait, replace(wait, k=3 - wait.k))


def roots_and_matrices(g):
    a, b, low = g.real(), g.leaf(), g.pick([0, -2, x])
    root = Solution(a, b, low)
    yield Claim((root - a) * (root - b), 0)
    yield Claim(root, low, ">")
    yield Claim(root, Solution(b, a, low))
    yield Claim(Solution(a, 3, low), a)
    yield Claim(Corner("AB", a, b), a * b)
    yield Claim(Corner("ABb", a, b), 1)
    yield Claim(2 * a * Corner("a", a, b), -1)
    yield near(root, g.pick([a, b]))
    yield near(root, Solution(a, b, 1))
    yield near(Corner("AB", a, b), Corner("BA", a, b))


def expectations(g):
    law, name = g.pick([g.shallow().law(), General("B"), Count()]), g.variable()
    y, c, K = Name(name), g.without(name).leaf(), Count()
    f, h = g.under(name).real(), g.under(name).real()
    sf, cdf, pmf = (Chance(method, law, c) for method in ("sf", "cdf", "pmf"))

    def mean(body):
        return Mean(body, name, law)

    def upto(relation, body):
        return If(Compare(y, relation, c), body, 0)

    yield Claim(mean(f + c * h), mean(f) + c * mean(h))
    yield Claim(sf + cdf, 1)
    yield Claim(mean(upto("<", 1)), cdf - pmf)
    yield Claim(mean(upto("<=", f)) + mean(upto(">", f)), mean(f))
    yield Claim(mean(y**n), AnyMoment(law, n), needs="n")
    yield Claim(mean(Max(y - c, 0) - Max(c - y, 0)), Moment(law) - c)
    yield Claim(mean(f**2), 0, ">=")
    yield Claim(Moment(Residual(law)), Moment(law, 2) / (2 * Moment(law)))
    yield Claim(Transform(Compound(law), u), Generating(Transform(law, u)))
    yield Claim(Sum(Chance("pmf", K, j), "j", 0, n), Chance("cdf", K, n), needs="n")
    yield near(mean(upto("<", f)), mean(upto("<=", f)))
    yield near(mean(upto("==", f)), 0)
    yield near(mean(If(Compare(y, ">", 0), f, 0)), mean(f))
    yield near(mean(f * h), mean(f) * mean(h))
    yield near(mean(f**2), 0, ">")
    yield near(c * sf, Moment(law), "<")
    yield near(cdf, 0, ">")
    yield near(mean(y**n / y * y), AnyMoment(law, n) - Chance("pmf", law, 0))
    yield near(Generating(c), Generating(c**2), ">=")
    yield near(Sum(Chance("pmf", K, j), "j", i, n), Chance("cdf", K, n) - Chance("cdf", K, i))


TOPICS = [
    roots_and_matrices,
    *(algebra, cases, sums, nested_sums, sequences, calculus),
    *(definitions, recursions, laws, busy_periods, waits, expectations),
]
