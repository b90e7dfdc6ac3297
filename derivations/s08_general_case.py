"""Section 8: the priority of class k at the start of service, from those of the lower classes."""

import sympy as sp

import apqsym as aq

from .notation import PATIENCE, B, N, b, i, j, k, lam, s
from .s06_interval import Gamma_0, V
from .s06_two_class import TWO_CLASSES, V_2, W_1
from .s07_multiclass import MANY_CLASSES, Lambda, Theta, arrival_rate, beta, rho, rho_of, sigma

# The paper's V^(j) for the classes below k. Each is an arbitrary law here, so that what is
# proved for one level holds whatever the lower levels turn out to be.
V_lower = aq.General("V")

d = aq.Derivation(
    "8 The recursion", assuming=[*MANY_CLASSES, k <= N], scope="all N", timeout=PATIENCE
)
not_last = [k <= N - 1]

# Accreditation intervals at level k - 1 are the services of those at level k

B_opening = d.define(
    "48",
    "B_0^{(N)}",
    [],
    aq.Mixture(lam[i] / arrival_rate, B[i], over=(i, 1, N)),
    title="The service that opens a busy period",
)

Theta_opening = d.define(
    "49",
    r"\Theta_0^{(#1-1)}",
    [k],
    aq.DelayCycle(Lambda(k - 1), beta(k - 1), first=B_opening),
    title="The first interval at level k - 1 in a busy period",
)

Lambda_exactly = d.define(
    "level-rate",
    r"\Lambda_{#1}^{(N)}",
    [k],
    sp.Sum(lam[i] * (b[k] - b[k + 1]) / b[i], (i, 1, k)),
    title="The rate of those accredited at level k and no higher",
)

B_later = d.define(
    "50",
    "B_{#1}^{(N)}",
    [k],
    aq.Mixture(lam[i] * (b[k] - b[k + 1]) / (Lambda_exactly(k) * b[i]), B[i], over=(i, 1, k)),
    title="Their service law",
)

Theta_later = d.define(
    "51",
    r"\Theta_{#1}^{(#1-1)}",
    [k],
    aq.DelayCycle(Lambda(k - 1), beta(k - 1), first=B_later(k)),
    title="An interval at level k - 1 that one of them opens",
)

pooled_rate = sp.Sum(lam[i] * b[k] / b[i], (i, 1, k))
d.claim(
    "level-rate-forms",
    [
        (Lambda_exactly(k), (1 - b[k + 1] / b[k]) * pooled_rate),
        (Lambda_exactly(k), Lambda(k) - Lambda(k - 1)),
    ],
    title="That rate is a reduced rate, as (29) needs, and a difference of two of (41)",
)

V_first = d.define(
    "52",
    r"\widetilde{V}^{(#1,0)}",
    [k, s],
    V(s, b[k], b[k + 1], pooled_rate, Theta_later(k), Theta_opening(k)),
    title="Lemma 8.1: the priority at level k in the first interval of a busy period",
    using="lemma-8.1",
)

V_extra = d.define(
    "53",
    r"\widetilde{V}^{(#1,#2)}",
    [k, j, s],
    V(s, b[k], b[k + 1], pooled_rate, Theta_later(k), Theta(j, k - 1)),
    title="The extra priority at level k in an interval that class j opens",
)

d.claim(
    "busy-period-fcfs-multiclass",
    Gamma_0(s, b[N], 0, pooled_rate.subs(k, N), Theta_later(N), Theta_opening(N)),
    aq.busy_period(s, arrival_rate, B_opening),
    title="The interval at level N is the busy period of the queue served in order of arrival",
)

# The shares of time that each kind of interval takes

share_first = rho_of(j) * (1 - rho) / (1 - sigma(k))  # (55)
share_lower = rho * rho_of(j) / (1 - sigma(k))  # (57)
share_higher = rho * rho_of(j) * (b[k + 1] / b[j]) / (1 - sigma(k))  # (58)

d.claim(
    "interval-shares",
    [
        (lam[j] * (1 - rho) * Theta(j, k).mean(), share_first),
        (lam[j] * rho * Theta(j, k).mean(), share_lower),
        (lam[j] * rho * b[k + 1] / b[j] * Theta(j, k).mean(), share_higher),
    ],
    assuming=[j >= 1, j <= N],
    title="(55), (57) and (58) are each a rate of opening times a mean length",
    using=["55", "57", "58"],
)

pi_0 = d.define(
    "first-intervals",
    r"\pi_0^{(#1)}",
    [k],
    sp.Sum(share_first, (j, 1, N)),
    title="(55), summed over the classes",
    using="interval-shares",
)

d.claim(
    "56",
    pi_0(k),
    (1 - rho) * rho / (1 - sigma(k)),
    title="The share of time in intervals that open a busy period",
    using="first-interval-share",
)

later_shares = sp.Sum(share_higher, (j, 1, k)) + sp.Sum(share_lower, (j, k + 1, N))
higher_weight = sp.Sum(rho_of(j) * b[k + 1] / b[j], (j, 1, k))
lower_weight = sp.Sum(rho_of(j), (j, k + 1, N))

d.claim(
    "59",
    later_shares,
    rho * (higher_weight + lower_weight) / (1 - sigma(k)),
    title="The share of time in the later intervals",
    using="interval-shares",
)

d.chain(
    "60",
    pi_0(k) + later_shares,
    (rho * ((1 - rho) + higher_weight + lower_weight) / (1 - sigma(k)), "by (56) and (59)"),
    (
        rho * ((1 - sp.Sum(rho_of(j), (j, 1, k))) + higher_weight) / (1 - sigma(k)),
        "the lower classes cancel",
    ),
    (
        rho * (1 - sp.Sum(rho_of(j) * (1 - b[k + 1] / b[j]), (j, 1, k))) / (1 - sigma(k)),
        "join the sums",
    ),
    (rho, "the sum is σ"),
    title="The shares add up to the load",
)

# The recursion

V_later = d.define(
    "54",
    r"\widetilde{V}_1^{(#1)}",
    [k, s],
    (
        sp.Sum(rho_of(j) * b[k + 1] / b[j] * V_lower[k + 1](s) * V_extra(k, j, s), (j, 1, k))
        + sp.Sum(rho_of(j) * V_lower[j](s) * V_extra(k, j, s), (j, k + 1, N))
    )
    / (higher_weight + lower_weight),
    assuming=not_last,
    title="Lemma 8.2: the priority at level k in the later intervals",
    note="Formula (54) is 0/0 at k = N. That does no harm, since its weight in (61) is zero there.",
    using="lemma-8.2",
)

V_accredited = d.define(
    "61",
    r"\widetilde{V}_{acc}^{(#1)}",
    [k, s],
    1 / rho * (pi_0(k) * V_first(k, s) + (rho - pi_0(k)) * V_later(k, s)),
    assuming=not_last,
    title="Theorem 8.3: the priority of a customer served at level k",
    using="60",
)

V_unaccredited = d.define(
    "46",
    r"\widetilde{V}_{unacc}^{(#1)}",
    [k, s],
    V_lower[k + 1](s),
    assuming=not_last,
    title="One served at a lower level has the priority of the next class",
    using="theorem-7.2",
)

W_class = d.define(
    "45",
    r"\widetilde{W}^{(#1)}",
    [k, s],
    (1 - rho)
    + rho
    * (
        (b[k] - b[k + 1]) / b[k] * V_accredited(k, s / b[k])
        + b[k + 1] / b[k] * V_unaccredited(k, s / b[k])
    ),
    assuming=not_last,
    title="The wait of class k, split by the level at which the customer is served",
    using=["theorem-7.4", "multiclass-waits"],
)

V_class = d.define(
    "class-priority",
    r"\widetilde{V}^{(#1)}",
    [k, s],
    (W_class(k, b[k] * s) - (1 - rho)) / rho,
    assuming=not_last,
    title="The priority of class k at the start of service, if positive",
)

d.claim(
    "47",
    V_class(k, s),
    (b[k] - b[k + 1]) / b[k] * V_accredited(k, s) + b[k + 1] / b[k] * V_lower[k + 1](s),
    assuming=not_last,
    title="That priority, from the next class's",
)

W_extra = d.define(
    "62",
    r"\widetilde{W}_{acc}^{(#1,#2)}",
    [k, j, s],
    V_extra(k, j, s / b[k]),
    title="(53) in units of time",
)

W_first = d.define(
    "first-interval-wait",
    r"\widetilde{W}_{acc}^{(#1,0)}",
    [k, s],
    V_first(k, s / b[k]),
    title="(52) in units of time: the case j = 0 of (62)",
)

W_lower = d.define(
    "lower-wait",
    r"\widetilde{W}_+^{(#1)}",
    [j, s],
    V_lower[j](s / b[j]),
    title="The wait of a lower class, if positive",
)


def corollary(weight):
    """Corollary 8.4, with the given weight in its first sum."""
    next_class = W_lower(k + 1, b[k + 1] / b[k] * s)
    accredited = (
        (1 - rho) / (1 - sigma(k)) * W_first(k, s)
        + next_class * sp.Sum(weight / (1 - sigma(k)) * W_extra(k, j, s), (j, 1, k))
        + sp.Sum(
            rho_of(j) / (1 - sigma(k)) * W_lower(j, b[j] / b[k] * s) * W_extra(k, j, s),
            (j, k + 1, N),
        )
    )
    return (1 - b[k + 1] / b[k]) * accredited + b[k + 1] / b[k] * next_class


d.claim(
    "corollary-8.4",
    V_class(k, s / b[k]),
    corollary(weight=rho_of(j) * b[k + 1] / b[j]),
    as_printed=corollary(weight=rho_of(j) * b[k + 1] / b[k]),
    assuming=not_last,
    title="The recursion for the positive waits",
    note="In the first sum of Corollary 8.4 the weights must be divided by b_j, as in (54) and"
    " (58), but the paper prints b_k. With three or more classes the misprint spoils the wait"
    " of every class but the last, whatever the lower classes' laws.",
)

d.claim(
    "multiclass-proper",
    [
        (aq.moment(transform(k, s), s, 0), 1)
        for transform in (V_first, V_later, V_accredited, W_class)
    ],
    assuming=not_last,
    title="(52), (54), (61) and (45) are 1 at s = 0, so their weights sum to 1",
)

d.claim(
    "multiclass-reduces",
    aq.with_laws(W_class(k, s), {V_lower: aq.Transform(V_2(s), s)}),
    W_1(s),
    assuming=[sp.Eq(N, 2), sp.Eq(k, 1), *TWO_CLASSES],
    scope="N = 2",
    title="With two classes, and (30) for the lower one, section 8 gives (37)",
)
