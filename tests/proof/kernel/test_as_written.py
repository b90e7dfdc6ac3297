"""A statement means what was written. Model-labelled; the prover alone must get each right."""

import pytest
import sympy as sp
from sympy import Abs, Derivative, Eq, Integral, Piecewise, Sum, sqrt

import apqsym as aq
from apqsym.proof.hints import attempt
from apqsym.proof.kernel.statement import Statement

x, y = sp.symbols("x y", real=True)
s, lam, a, p = sp.symbols("s lambda a p", positive=True)
u = sp.Symbol("u", nonnegative=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
N, K = sp.symbols("N K", integer=True, positive=True)
k = sp.Symbol("k", integer=True)
P = sp.IndexedBase("P", positive=True)
z, f = sp.Symbol("z"), sp.Function("f")
B, C = aq.General("B"), aq.General("C")
UNIT = aq.Exponential(mean=1)


def named(parameters, body):
    return aq.Derivation("t").define("F", "F", parameters, body)


def waits(*rates):
    queue = aq.Queue(["1/4"] * 2, rates, [UNIT] * 2)
    return queue.waiting_time(1), queue.waiting_time(2)


def moment(transform, order):
    return aq.moment(named([s], transform)(s), s, order)


def at_zero(function):
    return sp.Subs(Derivative(function, x), x, 0)


def slope_at_zero(function):
    return named([x], function)(x).diff(x).subs(x, 0)


IN_RANGE = named([x], Piecewise((1, sp.Contains(x, sp.Interval(0, sp.oo))), (0, True)))
WAVE = named([y], sp.sin(sp.pi * y))
SLOPE = named([x], Derivative(x**2, x))
ODD = moment(aq.busy_period(s, lam, B) * sp.besselj(0, s), 0)
ONE = named([], Sum(Piecewise((1, k <= 1), (0, True)), (k, 1, N)))
STEP = named([x], Piecewise((1, x > sp.S.Half), (0, True)))
SHARE = Integral(Piecewise((1, y < p), (0, True)), (y, 0, 1))
FIRST, DISTANCES = named([B], B[1].mean()), named([N, x], Sum(Abs(K - x), (K, 1, N)))
POOLED = named([], aq.Exponential(mean=Sum(P[k], (k, 1, N))))
MEAN = aq.Queue([lam], [1], [B]).waiting_time(1).mean()
STRICT, HALVED = waits(u, 0), waits(u, u / 2)

FALSE = {
    "a case leaves its sum": (Sum(k * ONE, (k, 1, N)), N),
    "a case leaves its integral": (STEP(SHARE), Piecewise((1, y < p), (0, True))),
    "a family keeps its old name": (FIRST(C), FIRST(B)),
    "a parameter's declaration binds": (DISTANCES(-3, 0), 3),
    "rates that are both 0 differ": (STRICT[0].mean(), STRICT[1].mean(), "<"),
    "a ratio of zeros": (HALVED[0].mean(), HALVED[0].mean().subs(u, 1)),
    "a constant law varies": (aq.MeanCV(a, u).var(), 0, ">"),
    "a mass with no weight": (aq.moment(named([s], u / (u + s))(s), s, 0), 1),
    "a law misses its entry": (Derivative(POOLED(s), P[1]), 0),
    "a root of zero": (Derivative(sqrt(x * y), x) * Derivative(sqrt(x * y), y), sp.Rational(1, 4)),
    "a root at the origin": (Derivative(x * sqrt(x**2 + y**2), x), 0, ">"),
    "1/gamma is flat at 0": (Derivative(named([x], 1 / sp.gamma(x))(x), x), 0, "==", [Eq(x, 0)]),
    "1/factorial never vanishes": (named([k], 1 / sp.factorial(k))(30 - n) ** N, 0, "!="),
    "points that print alike": (SLOPE(aq.Empirical([1, 3])(s)), SLOPE(aq.Empirical([0, 4])(s))),
    "variables with one point": (
        named([x, y], Derivative(x**3 * y, x, y))(1, 1),
        named([x, y], Derivative(x**2 * y**2, x, y))(1, 1),
    ),
    "an entry captures": (named([x], Derivative(x * P[1], P[1]))(P[1]), 2 * P[1]),
    "a failed series leaves its facts": (Piecewise((ODD, lam * B.mean() > 1), (0, True)), 0),
    "a fact about the bound s": (
        moment(Piecewise((1 / x, s > 1), (0, True)), 0) + sp.KroneckerDelta(x, 0),
        0,
        "==",
        [s > 1],
    ),
    "a positive index at 0": (Sum(p**u, (p, 0, N)), Sum(p**u, (p, 1, N))),
    "a series turns complex": (moment(sqrt(s - 1 - sp.I * s**5), 1), sp.I / 2),
    "a law is captured": (
        aq.with_laws(Sum(B.mean(), (K, 1, N)), {B: aq.Exponential(K)}),
        N * (N + 1) / 2,
    ),
    "a list is captured": (
        aq.instantiate(Integral(P[1] * a, (a, 0, 1)), {P: [a]}),
        sp.Rational(1, 3),
    ),
    "unfolding trusts an index": (
        aq.unfold(Sum(named([x], Piecewise((1, x > 0), (0, True)))(K), (K, 0, N))),
        N + 1,
    ),
    "subs trusts a parameter": (named([p], sp.Max(p, y))(x).subs(y, 0), x),
    "a branch of one point": (
        named([x], Piecewise((x, x**2 <= 0), (0, True)))(x).diff(x),
        sp.KroneckerDelta(x, 0),
    ),
    "substitutions at once": (sp.Subs(x - y, (x, y), (y, 0)), y),
    "a logarithm falls off its cut": (at_zero(x * sp.log(-1 - sp.I * x**2)), sp.I * sp.pi),
    "two logarithms part": (
        at_zero(x * (sp.log(sp.I * x - 1) + sp.log(-sp.I * x - 1))),
        2 * sp.I * sp.pi,
    ),
    "a root falls off its cut": (at_zero(x * sqrt(-1 - sp.I * x**2)), sp.I),
    "a function stays off the cut": (
        Derivative(x * sp.log(f(x)), x),
        sp.log(f(x)) + x * f(x).diff(x) / f(x),
    ),
    "a complex inequality is open": ((x + 1) * sp.im(f(1)), 0, "==", [1 + f(1) * x > 0]),
    "a product of positive indices": (sp.Product(p, (p, 0, 2)) ** u, 0),
    "a derivative trusts its variable": (aq.unfold(Derivative(WAVE(k), k)), 0),
    "a law in a derivative does": (
        aq.with_laws(Derivative(sp.sin(k * B.mean()), k), {B: aq.Deterministic(sp.pi)}),
        0,
    ),
    "a transform trusts its variable": (aq.unfold(sp.LaplaceTransform(WAVE(k), k, s)), 0),
    "a slope under the integral sign": (
        slope_at_zero(Integral(x**3 * sp.exp(-(x**2) * y), (y, 0, sp.oo))),
        0,
    ),
    "a slope under a peak": (slope_at_zero(Integral(x**3 / (x**2 + y) ** 2, (y, 0, 1))), 0),
    "two cases at one seam": (
        slope_at_zero(Piecewise((x, x > 0), (0, True)) + Piecewise((x, x < 0), (0, True))),
        0,
    ),
    "a jump that is squared": (slope_at_zero(x * sp.sign(x) ** 2), 0),
    "a real part that holds i": (sp.re(z), 0, "==", [Eq(sp.re(z), sp.sin(x))]),
    "a root before the start of its sum": (
        (s - 1) * sp.exp(Sum(aq.busy_period(s, k**3 - 1.5, aq.Deterministic(k**3 - 2)), (k, 2, N))),
        0,
        "<",
    ),
    "a float makes SymPy evaluate": (Integral(sp.floor(1.0 * k), (k, 0, 1)), sp.S.Half),
    "so it does in a definition": (named([k], sp.floor(1.0 * k))(sp.S.Half), sp.S.Half),
    "an exponent trusts an index": (u * u ** -Sum(p, (p, 0, n)), 0, ">"),
    "a set trusts an index": (Sum(IN_RANGE(p), (p, -1, 1)), 3),
    "a part of no weight is a law": (
        x * aq.Mixture([u, 1 - u], [aq.Exponential(mean=x), UNIT]).mean(),
        0,
        ">",
    ),
    "a service with no arrivals is a law": (
        x * aq.busy_period(s, u, aq.Exponential(mean=x), first=UNIT) ** 2,
        0,
        ">",
    ),
    "a weight that is bound to 0": (
        x * sp.Subs(aq.Mixture([a, 1 - a], [aq.Exponential(mean=x), UNIT]).mean(), a, 0),
        0,
        ">",
    ),
    "a transform has no residue": (sp.Limit((x + 1) * B(x), x, -1), 0),
    "nor has a generating function": (sp.Limit((x - 2) * aq.Discrete("X").pgf(x), x, 2, "-"), 0),
    "a transform is flat at its edge": (Derivative(B(x**4 - 1), (x, 2)), 0, "==", [Eq(x, 0)]),
    "so is a generating function": (
        Derivative(aq.Discrete("X").pgf(2 - x**4), (x, 2)),
        0,
        "==",
        [Eq(x, 0)],
    ),
    "a moment at a pole": (aq.moment(s * sp.gamma(u + s), s, 0), 0),
    "a tie of three": (slope_at_zero(sp.Max(x, 2 * x, 4 * x) + sp.Min(x, 4 * x)), 5, "!="),
}
TRUE = {
    "a case in a name": (Sum(k * ONE, (k, 1, N)), N * (N + 1) / 2),
    "a case in an argument": (STEP(SHARE), Piecewise((1, p > sp.S.Half), (0, True))),
    "a family for a family": (FIRST(C), C[1].mean()),
    "a reversed range": (DISTANCES(-3, 0), -3),
    "rates that are both 0": (STRICT[0].lst(s), STRICT[1].lst(s), "==", [Eq(u, 0)]),
    "a mean in its domain": (MEAN, 0, ">"),
    "a mixture in its domain": (aq.Mixture([p, 1 - p], [B, C])(s), 1, "<="),
    "a law's entry": (Derivative(POOLED(s), P[1]), -s * POOLED(s) ** 2),
    "a root at a simple zero": (Derivative(u * sqrt(u), u), 3 * sqrt(u) / 2),
    "a uniform law at 0": (named([], aq.Uniform(0, a))(u), 1, "==", [Eq(u, 0)]),
    "substitutions in turn": (sp.Subs(x - y, (x, y), (y, 0)), 0),
    "a logarithm of any function": (Derivative(sp.log(f(x)), x), f(x).diff(x) / f(x)),
    "a root of any function": (Derivative(sqrt(f(x)), x), f(x).diff(x) / sqrt(f(x)) / 2),
    "one complex root": (Derivative(z * sqrt(1 + z**2), z), (1 + 2 * z**2) / sqrt(1 + z**2)),
    "two complex logarithms": (
        Derivative(sp.log(z) * sp.log(1 - z), z),
        sp.log(1 - z) / z - sp.log(z) / (1 - z),
    ),
    "a derivative at whole numbers": (aq.unfold(Derivative(WAVE(k), k)), sp.pi * (-1) ** k),
    "a real part that is given": (sp.re(2 * z), 2 * sp.sin(x), "==", [Eq(sp.re(z), sp.sin(x))]),
    "a sum of busy periods, shifted": (
        Sum(aq.busy_period(s, k, UNIT), (k, 2, N + 1)),
        Sum(aq.busy_period(s, k + 1, UNIT), (k, 1, N)),
    ),
    "a part with a weight is a law": (
        x * aq.Mixture([u, 1 - u], [aq.Exponential(mean=x), UNIT]).mean(),
        0,
        ">",
        [u > 0],
    ),
    "the slope of a kink": (slope_at_zero(x * Abs(x) + x), 1),
    "a busy period's slope": (
        Derivative(G := aq.busy_period(s, lam, B), s),
        (slope := B(x).diff(x).subs(x, s + lam * (1 - G))) / (1 + lam * slope),
    ),
}


def is_outright(found):
    return found.proved and not found.conditions


@pytest.mark.parametrize("name", FALSE)
def test_a_false_statement_is_not_proved(name):
    assert not is_outright(attempt(Statement.of(*FALSE[name])))


@pytest.mark.parametrize("name", TRUE)
def test_a_true_one_is(name):
    assert is_outright(attempt(Statement.of(*TRUE[name])))


@pytest.mark.parametrize(
    "law",
    [
        aq.Mixture([u, 1 - u], [aq.Exponential(rate=u), UNIT]),
        aq.DelayCycle(u, aq.Exponential(rate=2 * u), first=UNIT),
    ],
)
def test_a_weight_of_zero_does_not_cancel_a_parameter_with_no_value(law):
    for mean in (law.mean(), named([], law).mean()):  # u/u would make it 2
        assert aq.check(mean, 2, assuming=[Eq(u, 0)]).verdict not in ("proved", "numeric")
        assert aq.check(mean, 1, assuming=[Eq(u, 0)]).verdict != "refuted"


def test_a_plain_moment_is_not_taken_on_a_branch_cut():
    with pytest.raises(aq.UnsupportedError, match="branch cut"):
        aq.moment(sqrt(z * s - 1), s, 0)


def test_a_wait_has_a_slope_at_a_complex_argument():
    wait = aq.Queue(["1/4"] * 2, [1, "1/2"], [B, C]).waiting_time(2)
    transform = named([z], wait.lst(z))(z)
    found = attempt(
        Statement.of(Derivative(z * transform, z), transform + z * Derivative(transform, z))
    )
    assert found.proved


def test_a_lemma_about_a_mean_wait_needs_a_stable_queue():
    lemma = attempt(Statement.of(MEAN * (1 - lam * B.mean()) ** 2, 0, ">"))
    claim = Statement(1 - lam * B.mean(), sp.S.Zero, ">", lemmas=(lemma,))
    assert lemma.proved and not is_outright(attempt(claim))


def test_a_function_at_a_number_is_no_constant_of_a_lemma():
    g = sp.Function("g", real=True)(0)
    lemma = attempt(Statement.of(Abs(g) / g**2, 0, ">"))
    assert lemma.proved and not is_outright(
        attempt(Statement(Abs(g), sp.S.Zero, ">", lemmas=(lemma,)))
    )


def test_a_named_law_has_no_mean_outside_its_domain():
    mean = named([x], aq.Exponential(x))(x).mean()
    assert not is_outright(attempt(Statement(mean, sp.S.One, "<", (x < 0,), is_total=True)))
    assert is_outright(attempt(Statement(mean, sp.S.One, "<", (x > 0, x < 1), is_total=True)))
