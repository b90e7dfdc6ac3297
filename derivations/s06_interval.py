"""Section 6, equations (17) to (29): one accreditation interval.

Later sections use these formulas with other rates and laws, so all of those are parameters.
"""

import sympy as sp

import apqsym as aq

from .notation import B_0, PATIENCE, B, j, s
from .s05_mg1 import G_0

b_1, lam_1 = sp.symbols("b_1 lambda_1", positive=True)
b_2 = sp.Symbol("b_2", nonnegative=True)
interval = [b_1, b_2, lam_1, B]

d = aq.Derivation(
    "6 Two classes",
    assuming=[b_2 < b_1, lam_1 * (1 - b_2 / b_1) * B.mean() < 1],
    scope="N = 2",
    timeout=PATIENCE,
)

# The length of an interval

mu = d.define("service-rate", r"\mu", [], 1 / B.mean(), title="The rate of service")
mu_0 = d.define("first-service-rate", r"\mu_0", [], 1 / B_0.mean(), title="The same, for B₀")

Gamma = d.define(
    "interval-length",
    r"\widetilde{\Gamma}",
    [s, *interval],
    aq.busy_period(s, lam_1 * (1 - b_2 / b_1), B),
    title="An accreditation interval is a busy period at the reduced rate",
    using="lemma-4.2",
)
length = Gamma(s, *interval)

d.claim(
    "17",
    length,
    B(s + lam_1 * (1 - b_2 / b_1) * (1 - length)),
    title="The implicit equation of an interval's length",
    note="Equation (17) is the busy period's equation (10), with the rate of accreditation in"
    " place of the arrival rate.",
)

Gamma_0 = d.define(
    "18",
    r"\widetilde{\Gamma}_0",
    [s, *interval, B_0],
    B_0(s + lam_1 * (1 - b_2 / b_1) * (1 - length)),
    title="An interval whose first service has its own law",
    using="lemma-4.3",
)

d.claim(
    "interval-is-delay-cycle",
    Gamma_0(s, *interval, B_0),
    G_0(s, lam_1 * (1 - b_2 / b_1), B, B_0),
    title="(18) is (11) at the reduced rate",
)

mean_length = 1 / (mu - lam_1 * (1 - b_2 / b_1))
d.claim("19", aq.moment(length, s, 1), mean_length, title="The mean of (17)")

d.claim(
    "20",
    aq.moment(Gamma_0(s, *interval, B_0), s, 1),
    mu / (mu_0 * (mu - lam_1 * (1 - b_2 / b_1))),
    title="The mean of (18)",
)

# The proof of Theorem 6.1. The paper takes the mean over delta, the time before generation j,
# too early. Here every step is conditional on both delta and t, the length of generation j.

t, y, delta = sp.symbols("t y delta", positive=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
ES = sp.IndexedBase("E(S_{#1})", positive=True)  # the mean length of a generation

b = d.define("rate-ratio", "b", [], b_2 / b_1, title="The ratio of the accumulation rates")


def over_arrivals(mean, transform):
    """The mean of a transform that depends on n, a Poisson count."""
    return sp.Sum(sp.exp(-mean) * mean**n / sp.factorial(n) * transform, (n, 0, sp.oo))


next_generation = d.define(
    "next-generation",
    r"\varepsilon",
    [s],
    lam_1 * (1 - b) * (1 - B(s)),
    title="A generation's transform at s is that of the one before at this argument",
)


d.claim(
    "22",
    over_arrivals(lam_1 * (1 - b) * t, B(s) ** n),
    sp.exp(-next_generation(s) * t),
    title="One generation of service from the one before, given that it lasted t",
    note="The paper's (22) is the mean of this formula over the length t of the earlier"
    " generation. It is printed with a bracket missing.",
    using="generation-lengths",
)

given_count = sp.exp(-s * y) * B(s) ** n * sp.exp(-s * b * t) * sp.exp(-s * b * delta)
d.claim(
    "23",
    sp.exp(-s * y) * B(s) ** n * sp.exp(-s * (delta + t - ((1 - b) * delta + (1 - b) * t))),
    given_count,
    title="The extra wait, given δ, t, the residual y and the count n",
    note="In (23) and (24) the paper already takes the mean over δ, the time before the current"
    " generation of services. That is too early, because δ and the generation's length t are"
    " dependent; see the erratum at (26).",
)

given_residual = (
    sp.exp(-s * y)
    * sp.exp(-lam_1 * ((1 - b) * t - y) * (1 - B(s)))
    * sp.exp(-s * b * t)
    * sp.exp(-s * b * delta)
)
d.claim(
    "24",
    over_arrivals(lam_1 * ((1 - b) * t - y), given_count),
    given_residual,
    assuming=[y < (1 - b) * t],
    title="The same, averaged over the count",
    using="23",
)

K = d.define(
    "25",
    "K_{#1}",
    [j, delta, t],
    sp.Integral(given_residual, (y, 0, (1 - b) * t)) / ((1 - b) * ES[j]),
    title="The extra wait in generation j is the mean of this over δ and t",
    using=["24", "generation-lengths"],
)

EA = d.define("window", "E(A_{#1})", [j], (1 - b) * ES[j], title="The mean window of a generation")
drift = s - lam_1 * (1 - B(s))

earlier = sp.Function("J_{#1}")
joint = d.define_recursive(
    "joint-transform",
    "J_{#1}",
    [j, y, t],
    sp.Piecewise((B(t), sp.Eq(j, 0)), (earlier(j - 1, y, y + next_generation(t)), True)),
    itself=earlier,
    over=(j, 0, n),
    title="The joint transform of the time before generation j, and of that generation's length",
    using="22",
)
J = d.define(
    "two-generations",
    "J",
    [y, t],
    B(y + next_generation(t)),
    title="The joint transform of the first two generations",
    using="22",
)
H_1 = d.define(
    "second-generation", r"\widetilde{H}_1", [s], J(0, s), title="The second one's transform"
)

equation_27_at_1 = (J(s * b, s * b + next_generation(s)) - J(s * b, s)) / (EA(1) * drift)

# The integrand of (26) is a difference of two exponentials in t, so its integral against the law
# H_j of generation j is a difference of two transforms. The names print as the paper's integrals.
tilt = s * b + next_generation(s)
decay = (1 - b) * drift
integrand = (
    r"e^{-s b t} e^{-\lambda_1 (1 - b) (1 - \widetilde{B}(s)) t}"
    r" (1 - e^{-(1 - b) t (s - \lambda_1 + \lambda_1 \widetilde{B}(s))}) \, dH_{#1}(t)"
)

in_generation_j = d.define(
    "extra-wait-in-generation",
    r"E\{e^{-s V/b_1} \mid \Xi_{#1}\}",
    [j],
    (joint(j, s * b, s * b + next_generation(s)) - joint(j, s * b, s)) / (EA(j) * drift),
    title="The transform of the extra wait in generation j, by (27) and (22)",
)
with_delta_inside = d.define(
    "conditional-integral",
    rf"\int_0^\infty E\{{e^{{-s b \delta_{{#1-1}}}} \mid S_{{#1}} = t\}} {integrand}",
    [j],
    joint(j, s * b, tilt) - joint(j, s * b, tilt + decay),
    title="The integral in (26), with the mean over δ left inside it",
)
with_delta_outside = d.define(
    "factored-integral",
    rf"E\{{e^{{-s b \delta_{{#1-1}}}}\}} \int_0^\infty {integrand}",
    [j],
    joint(j, s * b, 0) * (joint(j, 0, tilt) - joint(j, 0, tilt + decay)),
    title="The numerator of (26), as the paper prints it",
)

d.claim(
    "first-generations",
    [
        (with_delta_outside(0), with_delta_inside(0)),
        (with_delta_outside(1), B(s * b) * (H_1(tilt) - H_1(s))),
        (joint(1, y, t), J(y, t)),
    ],
    assuming=[n >= 1],
    title="The printed numerator of (26): right at j = 0, where δ is 0, and written out at j = 1",
)

d.claim(
    "26",
    [
        (
            K(j, delta, t),
            sp.exp(-s * b * delta) * sp.exp(-tilt * t) * (1 - sp.exp(-decay * t)) / (EA(j) * drift),
        ),
        (in_generation_j(j), with_delta_inside(j) / (EA(j) * drift)),
    ],
    assuming=[j >= 0, j <= n, sp.Eq(ES[j], (lam_1 * (1 - b_2 / b_1) * B.mean()) ** j * B.mean())],
    as_printed=(in_generation_j(j), with_delta_outside(j) / (EA(j) * drift)),
    title="The extra wait in generation j, integrated over the residual y",
    note="In (26) the paper takes the mean of exp(-s b δ) out of the integral, where δ is the time"
    " before generation j. But δ and the generation's length t are dependent for j ≥ 1, so that"
    " mean must stay inside, conditional on t. Equation (27) follows from the corrected form.",
)

d.claim(
    "27",
    K(j, delta, t),
    (sp.exp(-next_generation(s) * t - s * b * (delta + t)) - sp.exp(-s * (t + b * delta)))
    / (EA(j) * drift),
    title="A difference of like terms for generations j + 1 and j",
    note="The paper's (27) is the mean of this formula over δ and t. By (22), the two"
    " exponentials have the two means that it prints.",
    using=["22", "26"],
)

f = sp.IndexedBase("f")
EA_total = sp.Symbol("E(A)", positive=True)

in_generation = d.define(
    "generation-mean",
    r"\overline{K}_{#1}",
    [j],
    (f[j + 1] - f[j]) / (EA(j) * drift),
    title="The mean of (27), where f_j is the mean of exp(-s (S_j + b δ_{j-1}))",
    using="27",
)

d.claim(
    "28",
    sp.Sum(EA(j) / EA_total * in_generation(j), (j, 0, n)),
    (f[n + 1] - f[0]) / (EA_total * drift),
    title="The sum over generations telescopes",
    note="This sum runs over generations 0 to n. The paper's (28) is its limit as n grows.",
)

last_generation = sp.Limit(joint(n, s * b, s), n, sp.oo)
d.claim(
    "generations-die-out",
    last_generation,
    Gamma(s * b, *interval),
    title="f_n, which is J_n(s b, s), tends to the transform of the whole interval at s b",
    note="Each generation applies one map to the second argument of J. The load of the accredited"
    " customers is below 1, so that map is a contraction, and (17) gives its fixed point.",
    using="17",
)

mean_window = (1 - b) / (mu - lam_1 * (1 - b))
d.claim(
    "mean-window",
    (1 - b) * aq.moment(length, s, 1),
    mean_window,
    title="E(A), the mean of all the windows together",
    using="19",
)

extra_wait = d.define(
    "extra-wait",
    r"\overline{K}",
    [s],
    (Gamma(s * b, *interval) - B(s)) / (mean_window * drift),
    title="The limit of (28): the transform of the extra wait",
    using=["28", "mean-window", "theorem-6.1"],
)

d.claim(
    "28-limit",
    (last_generation - joint(0, s * b, s)) / (mean_window * drift),
    extra_wait(s),
    title="The right side of (28) has that limit, since f_0 is the transform of the first service",
    using="generations-die-out",
)

V_star = d.define(
    "extra-priority",
    r"\widetilde{V}^*",
    [s],
    extra_wait(b_1 * s),
    title="The same in units of priority",
)

d.claim(
    "21",
    V_star(s),
    (mu - lam_1 * (1 - b_2 / b_1))
    * (Gamma(b_2 * s, *interval) - B(b_1 * s))
    / ((1 - b_2 / b_1) * (b_1 * s - lam_1 * (1 - B(b_1 * s)))),
    title="Theorem 6.1: the priority that an accredited customer gains within an interval",
)

# Theorem 6.2

V = d.define(
    "29",
    r"\widetilde{V}",
    [s, *interval, B_0],
    mu_0
    * (1 - lam_1 * (1 - b_2 / b_1) / mu)
    * (Gamma_0(b_2 * s, *interval, B_0) - B_0(b_1 * s))
    / ((1 - b_2 / b_1) * (b_1 * s - lam_1 * (1 - B(b_1 * s)))),
    title="Theorem 6.2: the same, when the first service has its own law",
    using="theorem-6.2",
)

d.claim("29-extends-21", V(s, *interval, B), V_star(s), title="(29) is (21) when B₀ is B")

d.claim(
    "29-is-proper",
    aq.moment(V(s, *interval, B_0), s, 0),
    1,
    assuming=[lam_1 * B.mean() < 1],
    title="(29) is 1 at s = 0",
)
