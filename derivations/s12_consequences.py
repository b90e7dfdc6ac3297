"""What follows from the paper, though it does not print it.

`aq.Recursion` is the formula from which `aq.Queue` computes. These claims tie it to the paper,
and hold both to results that were known before.
"""

import sympy as sp

import apqsym as aq

from .notation import PATIENCE, B, N, b, i, j, k, lam, s
from .s05_mg1 import W_plus
from .s06_two_class import TWO_CLASSES, W_1, W_2
from .s06_two_class import rho as two_class_load
from .s07_multiclass import MANY_CLASSES, arrival_rate, rho, rho_of, sigma
from .s08_general_case import B_opening, V_class, V_lower
from .s09_lowest_class import W_lowest

TITLE = "Consequences"

# The collapsed recursion

d = aq.Derivation(TITLE, assuming=[*MANY_CLASSES, k <= N], scope="all N", timeout=PATIENCE)
recursion = aq.Recursion(N, lam, b, B, load=rho)

u = d.define(
    "level-root",
    "u_{#1}",
    [k, s],
    recursion.root(k, s),
    title="The one root that a level needs",
)


def lower_wait(j, _):
    """W_lower(j, s b_j/b_k), with b_j cancelled: it is 0 for the class below the last."""
    return V_lower[j](s / b[k])


collapsed = d.define(
    "collapsed-level",
    r"\widetilde{C}^{(#1)}",
    [k, s],
    recursion.level(k, s, lower_wait, root=u),
    title="The positive wait of class k, with no busy period inside another",
)

d.claim(
    "collapsed-lowest",
    (1 - rho) + rho * collapsed(N, s),
    W_lowest(s),
    title="Its last level is (63)",
)

# Section 8 and the collapsed recursion each give class k from the classes below it. Here each is
# applied to its own results, from the lowest class up.

V_paper = d.define_recursive(
    "paper-recursion",
    r"\widetilde{P}^{(#1)}",
    [k, s],
    sp.Piecewise(((W_lowest(b[N] * s) - (1 - rho)) / rho, sp.Eq(k, N)), (V_class(k, s), True)),
    itself=V_lower,
    over=(k, 1, N),
    step=-1,
    title="The priority of class k at the start of service, by (63) and then by section 8",
    note="Where section 8 has the priority of a lower class j, this transform of class j goes in.",
)

V_collapsed = d.define_recursive(
    "collapsed-priority",
    r"\widetilde{Q}^{(#1)}",
    [k, s],
    sp.Piecewise((1, sp.Eq(k, N + 1)), (collapsed(k, b[k] * s), True)),
    itself=V_lower,
    over=(k, 1, N + 1),
    step=-1,
    title="The same by the collapsed recursion, in which the class below the last has no weight",
    note="Where the level has the priority of a lower class j, this transform of class j goes in.",
)

FROM_THE_LOWEST_CLASS = aq.Induction(k, start=N, step=-1)

d.claim(
    "collapsed-recursion",
    V_collapsed(k, s),
    V_paper(k, s),
    induction=FROM_THE_LOWEST_CLASS,
    title="The collapsed recursion gives every class the same transform as the paper's",
)

d.claim(
    "collapsed-proper",
    aq.moment(V_collapsed(k, s), s, 0),
    1,
    induction=FROM_THE_LOWEST_CLASS,
    title="Every class's transform is 1 at s = 0",
)

# Kleinrock's means, which the paper cites but does not print

EW = sp.IndexedBase("w", positive=True)  # the mean wait of each class

F = d.define(
    "fcfs-mean",
    "F",
    [],
    sp.Sum(lam[i] * B[i].moment(2), (i, 1, N)) / (2 * (1 - rho)),
    title="The mean wait in order of arrival",
)

KLEINROCK = aq.ForAll(
    (j, 1, N),
    sp.Eq(
        EW[j] * (1 - sigma(j - 1)),
        F - sp.Sum(rho_of(i) * EW[i] * (1 - b[i] / b[j]), (i, j + 1, N)),
        evaluate=False,
    ),
)

d = aq.Derivation(TITLE, assuming=[*MANY_CLASSES, KLEINROCK], scope="all N", timeout=PATIENCE)

higher_load = sp.Sum(rho_of(i), (i, 1, k))
lower_work = sp.Sum(rho_of(i) * EW[i], (i, k + 1, N))
lower_priority = sp.Sum(rho_of(i) * b[i] * EW[i], (i, k + 1, N))

d.claim(
    "kleinrock-balance",
    (1 - higher_load) * lower_work + sp.Sum(rho_of(i) / b[i], (i, 1, k)) * lower_priority,
    (rho - higher_load) * F,
    assuming=[k <= N],
    induction=FROM_THE_LOWEST_CLASS,
    title="What Kleinrock's equations imply for the classes below any level",
)

d.claim(
    "kleinrock",
    aq.moment(V_collapsed(k, s), s, 1),
    b[k] * EW[k] / rho,
    assuming=[k <= N],
    induction=FROM_THE_LOWEST_CLASS,
    using=["kleinrock-balance", "collapsed-proper"],
    title="The means taken from the transforms are Kleinrock's",
    note="A customer waits with probability ρ, and class k gains priority at the rate b_k.",
)

d.claim(
    "conservation-law",
    sp.Sum(rho_of(i) * EW[i], (i, 1, N)),
    rho * F,
    assuming=[sp.Eq(k, 1)],
    note="The conservation law follows from the entry kleinrock-balance at k = 1, together with"
    " Kleinrock's equation for class 1.",
    using=["kleinrock-balance", "kleinrock"],
    title="The load-weighted mean wait does not depend on the accumulation rates",
)

# The two extremes

EQUAL_RATES = [aq.ForAll((i, 1, N), sp.Eq(b[i], 1)), sp.Eq(b[N + 1], 0)]
d = aq.Derivation(TITLE, assuming=[*EQUAL_RATES, rho < 1], scope="all N", timeout=PATIENCE)


d.claim(
    "equal-rates-lowest",
    collapsed(N, s),
    W_plus(s, arrival_rate, B_opening),
    title="With equal rates, the last class waits as in (13)",
    note="Only the ratios of the accumulation rates matter, so they are all 1 here.",
)

d.claim(
    "equal-rates",
    V_collapsed(k, s),
    W_plus(s, arrival_rate, B_opening),
    assuming=[k <= N],
    induction=FROM_THE_LOWEST_CLASS,
    title="With equal rates, the collapsed recursion gives every class the wait (13)",
)

d = aq.Derivation(TITLE, assuming=TWO_CLASSES, scope="N = 2", timeout=PATIENCE)


def two_class_queue(*rates):
    return aq.Queue([lam[1], lam[2]], rates, [B[1], B[2]])


queue = two_class_queue(b[1], b[2])
d.claim(
    "queue-transforms",
    [(queue.waiting_time(1).lst(s), W_1(s)), (queue.waiting_time(2).lst(s), W_2(s))],
    title="Queue.waiting_time gives (37) and (31)",
)

idle, small = 1 - two_class_load, sp.Symbol("b_2", positive=True)
cleared = s + lam[1] * (1 - aq.busy_period(s, lam[1], B[1]))
classical = [
    (idle * s + lam[2] * (1 - B[2](s))) / (s - lam[1] * (1 - B[1](s))),
    idle * cleared / (s - lam[2] * (1 - B[2](cleared))),
]
d.claim(
    "classical-priority",
    [
        (aq.moment(W_1(s).subs(b[2], small), small, 0), classical[0]),
        (aq.moment(W_2(s).subs(b[2], small), small, 0), classical[1]),
    ],
    title="As b₂ falls to 0, the waits become those of the classical priority queue",
    note="The limit is taken as the constant term of the power series in b₂.",
)

d = aq.Derivation(TITLE, assuming=[two_class_load < 1], scope="N = 2", timeout=PATIENCE)

classical_queue = two_class_queue(1, 0)
d.claim(
    "zero-last-rate",
    [
        (classical_queue.waiting_time(1).lst(s), classical[0]),
        (classical_queue.waiting_time(2).lst(s), classical[1]),
    ],
    title="A last rate of exactly 0 gives the classical priority queue too",
)
