"""The search on service laws, busy periods, waits and moments."""

import pytest
import sympy as sp
from flint import acb

import apqsym as aq
from apqsym.proof.search.evaluation.rules import evaluating
from apqsym.proof.search.evaluation.scope import Meter
from apqsym.proof.search.hunt import Hunt
from apqsym.proof.search.point import Point
from tests.support.recompute import confirm
from tests.support.reference import MODELS
from tests.support.statements import cases

NEVER = float("inf")
s, lam, mu, p, q = sp.symbols("s lam mu p q", positive=True)
z = sp.Symbol("z")
N, k = sp.symbols("N k", integer=True, positive=True)
i = sp.Symbol("i", integer=True)
rate, b, rho = (sp.IndexedBase(name, positive=True) for name in ("rate", "b", "rho"))
W, F = sp.IndexedBase("W"), sp.Symbol("F", positive=True)
B = aq.General("B")
G, load = aq.busy_period(s, lam, B), lam * B.mean()
NAMED = aq.Derivation("Names").define("G", "G", [s], G)
TWO = aq.Queue([rate[1], rate[2]], [b[1], b[2]], [B[1], B[2]])
STABLE = (rate[1] * B[1].mean() + rate[2] * B[2].mean() < 1,)
POOLED = aq.Mixture([rate[1] / (rate[1] + rate[2]), rate[2] / (rate[1] + rate[2])], [B[1], B[2]])
FCFS = (1 - STABLE[0].lhs) * s / (s - (rate[1] + rate[2]) * (1 - POOLED(s)))
TWO_MOMENTS = tuple(sp.Eq(B[1].moment(n), B[2].moment(n)) for n in (1, 2))
STEADIER = (sp.Eq(B[1].mean(), B[2].mean()), B[1].moment(2) < B[2].moment(2))
LIKE_EXPONENTIAL = tuple(sp.Eq(B.moment(n), sp.factorial(n) * B.mean() ** n) for n in (2, 3))
LIGHT = B.moment(2) <= 2 * B.mean() ** 2
TOTAL = sp.Sum(rho[i], (i, 1, N))
KLEINROCK = (
    TOTAL < 1,
    aq.ForAll((i, 1, N - 1), b[i] > b[i + 1]),
    aq.ForAll(
        (k, 1, N),
        sp.Eq(
            W[k] * (1 - sp.Sum(rho[i] * (1 - b[k] / b[i]), (i, 1, k - 1))),
            F - sp.Sum(rho[i] * W[i] * (1 - b[i] / b[k]), (i, k + 1, N)),
        ),
    ),
)


def markovian(s, sign=-1):
    return (lam + mu + s + sign * sp.sqrt((lam + mu + s) ** 2 - 4 * lam * mu)) / (2 * lam)


TRUE = cases(
    {
        "Takács at complex s": (G.subs(s, z), B(z + lam * (1 - G.subs(s, z)))),
        "M/M/1": (aq.busy_period(s, lam, aq.Exponential(rate=mu)), markovian(s)),
        "mass when unstable": (aq.busy_period(0, lam, aq.Exponential(rate=mu)), markovian(0)),
        "held mean": (aq.moment(NAMED(s), s, 1), B.mean() / (1 - load), (load < 1,)),
        "held second moment": (aq.moment(NAMED(s), s, 2), B.moment(2) / (1 - load) ** 3),
        "slope": (sp.Derivative(G, s), 0, (), "<"),
        "tied rates": (TWO.waiting_time(1).lst(s), FCFS, (*STABLE, sp.Eq(b[1], b[2]))),
        "weights found": (aq.busy_period(s, lam, aq.Mixture([p, q], [B, B])), G),
        "conservation": (sp.Sum(rho[i] * W[i], (i, 1, N)), TOTAL * F, KLEINROCK),
        "a given variance": (B.var(), 4, (sp.Eq(B.mean(), 1), sp.Eq(B.moment(2), 5))),
        "Jensen": (B(s), sp.exp(-s * B.mean()), (), ">="),
    }
)
FALSE = cases(
    {
        "the other root": (aq.busy_period(s, lam, aq.Exponential(rate=mu)), markovian(s, 1)),
        "any solution will do": (z, G, (sp.Eq(z, B(s + lam * (1 - z))),)),
        "bounded on the left": (abs(B(z)), 1, (), "<="),
        "always ends": (aq.busy_period(0, lam, B), 1),
        "every law is exponential": (B(s), 1 / (1 + s * B.mean())),
        "every law varies": (B.var(), 0, (), ">"),
        "two moments fix a law": (B[1](s), B[2](s), TWO_MOMENTS),
        "three moments fix a law": (B(s), 1 / (1 + s * B.mean()), LIKE_EXPONENTIAL),
        "variances order transforms": (B[1](s), B[2](s), STEADIER, "<="),
        "the exponential is extreme": (B(s), 1 / (1 + s * B.mean()), (LIGHT,), "<="),
        "no law is mostly brief": (B(s), sp.Rational(999, 1000), (s * B.mean() > 1,), "<"),
        "no law is very skewed": (B.moment(3) * B.mean(), 1000 * B.moment(2) ** 2, (), "<="),
        "no law varies much": (B.var(), 50 * B.mean() ** 2, (), "<"),
        "one law for all classes": (B[1](s), B[2](s), (sp.Eq(B[1].mean(), B[2].mean()),)),
        "second moment squared": (aq.moment(NAMED(s), s, 2), B.moment(2) / (1 - load) ** 2),
        "rates do not matter": (TWO.waiting_time(1).lst(s), FCFS, STABLE),
        "the first waits least": (TWO.waiting_time(1).lst(s), FCFS, STABLE, ">="),
        "all wait alike": (W[1], F, KLEINROCK),
        "at most three classes": (
            sp.Sum(rho[i] * W[i], (i, 1, sp.Min(N, 3))),
            TOTAL * F,
            KLEINROCK,
        ),
    }
)


@pytest.mark.parametrize("case", TRUE, ids=str)
def test_a_true_statement_holds_to_300_digits(case):
    hunt = Hunt(case.statement())
    hunt.run(NEVER, 0, hunt.is_broad)
    hunt.work(thoroughly=True)
    hunt.run(NEVER, 0, hunt.is_deep)
    assert hunt.counterexample is None
    assert hunt.is_plausible(), hunt.doubt or hunt.obstacle
    assert hunt.digits == 300


@pytest.mark.parametrize("case", FALSE, ids=str)
def test_a_false_statement_is_refuted_with_named_laws(case):
    hunt = Hunt(case.statement())
    hunt.run(NEVER, 100_000)
    assert hunt.counterexample
    assert not any(isinstance(law, aq.General) for law in hunt.counterexample.laws.values())
    confirm(hunt.counterexample, case.lhs, case.rhs, case.relation, case.assuming)


def test_an_arbitrary_law_may_have_an_atom_at_zero():
    law = aq.check(sp.Limit(B(s), s, sp.oo), 0).counterexample.laws[B]
    assert sp.limit(law(s), s, sp.oo) > 0


def enclosure(expr):
    """Its real and imaginary parts, from a ball that must be narrower than 1e-40."""
    with evaluating(Point(source=None), Meter(), 200) as scope:
        ball = acb(scope.value(expr))
        assert ball.rad() < 1e-40
        return [sp.Rational(part.mid().str(50, radius=False)) for part in (ball.real, ball.imag)]


@pytest.mark.parametrize("name", MODELS)
def test_enclosures_of_the_waits_hold_the_reference_values(name):
    model = MODELS[name]
    for wait in model.waits:
        for point, value in wait.lst.items():
            real, imag = enclosure(model.queue().waiting_time(wait.k).lst(point.exact()))
            assert abs(real + sp.I * imag - value.exact()) < 1e-32


def test_every_erratum_of_the_paper_can_be_recomputed(paper_findings):
    refuted = [finding for finding in paper_findings if finding.printed_results]
    assert {"26", "accreditation-probability", "corollary-8.4"} <= {f.entry.id for f in refuted}
    for finding in refuted:
        pairs = zip(finding.entry.printed.formulas, finding.printed_results, strict=True)
        wrong = [(formula, result) for formula, result in pairs if result.verdict == "refuted"]
        assert wrong, finding.entry.id
        for formula, result in wrong:
            sides = formula.lhs, formula.rhs, formula.relation
            confirm(result.counterexample, *sides, finding.entry.assumptions)
