"""Preemptive resume: priority grows until departure, and whoever is overtaken in service gives way.

A wait is now the time until service first begins. After that, the customers who overtake draw the
service out, just as they draw out a wait in the paper's queue.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, B, N, b, i, k, lam, s
from .runs import THREE, expect_laws
from .s05_mg1 import W_plus
from .s06_two_class import rho as two_class_load
from .s07_multiclass import MANY_CLASSES, arrival_rate, rho, rho_of, sigma
from .s08_general_case import B_opening, V_lower
from .s12_consequences import EQUAL_RATES, FROM_THE_LOWEST_CLASS, F, u

TITLE = "Preemption"
d = aq.Derivation(
    TITLE, assuming=[*MANY_CLASSES, k <= N], scope="all N", timeout=PATIENCE, part=BEYOND
)

free = d.define(
    "resume-free",
    "D_{#1}",
    [k, s],
    1 - sp.Sum(lam[i] * (1 - B[i](s)), (i, 1, k)) / s,
    title="One less the traffic of the first k classes",
)


def root(k):
    return u(k, b[k] * s)


def level(lower):
    return lower * free(k, root(k + 1)) / free(k, root(k))


U = d.define_recursive(
    "resume-wait",
    r"\widetilde{U}^{(#1)}",
    [k, s],
    sp.Piecewise(((1 - rho) / free(k, root(k)), sp.Eq(k, N)), (level(V_lower[k + 1](s)), True)),
    itself=V_lower,
    over=(k, 1, N),
    step=-1,
    title="The priority of class k when its service first begins",
    note="Where the level has the priority of class k + 1, this transform of that class goes in.",
)

T = d.define(
    "resume-sojourn",
    r"\widetilde{T}^{(#1)}",
    [k, s],
    U(k, s) * B[k](root(k)),
    title="The priority of class k at departure",
)


def begun(j):
    return lam[j] * (1 - B[j](root(j))) / root(j)


d.claim(
    "resume-sum",
    V_lower[k + 1](s) * free(k, root(k + 1)),
    V_lower[k + 1](s) * (free(k + 1, root(k + 1)) + begun(k + 1)),
    assuming=[k <= N - 1],
    title="The numerator of level k is that of level k + 1, plus a term for class k + 1",
    note="So it is 1 − ρ plus a sum over the lower classes: the short recursion, with each lower"
    " class at its own root. The numeric program runs that form.",
)

d.claim(
    "resume-proper",
    aq.moment(U(k, s), s, 0),
    1,
    induction=FROM_THE_LOWEST_CLASS,
    title="Every class's transform is 1 at s = 0",
)

# The means, a level at a time

stretch = d.define(
    "resume-stretch",
    "g_{#1}",
    [k],
    b[k] / (1 - sigma(k - 1)),
    title="The priority that class k gains for each unit of work that it waits out",
)


def residual(i):
    return lam[i] * B[i].moment(2) / 2


def upper(term, k):
    return sp.Sum(term(i), (i, 1, k))


rise = d.define(
    "resume-rise",
    r"\Delta_{#1}",
    [k],
    upper(residual, k) / (1 - upper(rho_of, k)) * (stretch(k) - stretch(k + 1)),
    title="How far the mean priority of class k lies above that of the next class",
)

d.claim(
    "resume-mean-lowest",
    aq.moment(U(N, s), s, 1),
    rise(N),
    title="The mean priority of the last class, which is b_N times its mean wait",
)

d.claim(
    "resume-mean",
    aq.moment(level(V_lower[k + 1](s)), s, 1),
    V_lower[k + 1].mean() + rise(k),
    assuming=[k <= N - 1],
    title="Each level adds that much to the mean, whatever the law of the level below",
)

d.claim(
    "resume-mean-sojourn",
    aq.moment(V_lower[k](s) * B[k](root(k)), s, 1),
    V_lower[k].mean() + B[k].mean() * stretch(k),
    title="Interruptions draw a service out by the factor that draws out a wait",
)

m = sp.Symbol("m", nonnegative=True)  # the mean priority of class k + 1


def work_above(k, mean):
    """What the work of the classes above k adds up to, given the mean priority of class k."""
    weight = upper(lambda i: rho_of(i) / b[i], k - 1)
    return weight * mean + upper(residual, k - 1) / (1 - sigma(k - 1))


d.claim(
    "resume-conservation",
    [
        (
            (rho_of(k) * (m + rise(k)) + residual(k) * stretch(k)) / b[k],
            work_above(k + 1, m) - work_above(k, m + rise(k)),
        ),
        (work_above(N + 1, 0), F),
    ],
    using=["resume-mean-lowest", "resume-mean"],
    title="The mean work in the system is the same as in order of arrival",
    note="The first line gives the work of class k, waiting or begun, as a difference. Over all"
    " classes the differences telescope to the second line.",
)

d = aq.Derivation(
    TITLE, assuming=[*EQUAL_RATES, rho < 1, k <= N], scope="all N", timeout=PATIENCE, part=BEYOND
)

d.claim(
    "resume-equal-rates",
    U(k, s),
    1 - rho + rho * W_plus(s, arrival_rate, B_opening),
    induction=FROM_THE_LOWEST_CLASS,
    title="With equal rates nobody is overtaken, and the wait is that of (13)",
)

d = aq.Derivation(
    TITLE, assuming=[two_class_load < 1], scope="N = 2", timeout=PATIENCE, part=BEYOND
)

slower, gap = sp.symbols("b_2 delta", positive=True)
rates = [slower + gap, slower]
queue = aq.Queue([lam[1], lam[2]], rates, [B[1], B[2]], preemption="resume")


def of_two(formula):
    return aq.instantiate(formula, {N: 2, b: [*rates, 0]})


d.claim(
    "resume-queue",
    [
        (queue.waiting_time(1).lst(rates[0] * s), of_two(U(1, s))),
        (queue.sojourn_time(2).lst(rates[1] * s), of_two(T(2, s))),
    ],
    title="Queue.waiting_time and Queue.sojourn_time give these transforms",
)

strict = queue.replace(accumulation_rates=[1, 0])
loads = [lam[c] * B[c].mean() for c in (1, 2)]
d.claim(
    "resume-classical",
    [
        (strict.waiting_time(1).lst(s), (1 - loads[0]) * s / (s - lam[1] * (1 - B[1](s)))),
        (
            strict.sojourn_time(2).mean(),
            (B[2].mean() + (residual(1) + residual(2)) / (1 - sum(loads))) / (1 - loads[0]),
        ),
    ],
    title="A last rate of 0 gives the classical queue with preemptive priority",
)

d = aq.Derivation(TITLE, scope="N = 3", part=BEYOND)

d.observe(
    "resume-simulated",
    expect_laws(THREE.replace(preemption="resume")),
    formula=[U(k, s), T(k, s)],
    title="Simulated waits and sojourns have these laws",
)
