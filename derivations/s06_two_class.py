"""Section 6, equations (30) to (37): the waits of two classes."""

import apqsym as aq

from .notation import PATIENCE, TWO_RATES, B, b, lam, s
from .s04_accreditation import B_later, B_opening, accredited_rate, unaccredited_rate
from .s06_interval import Gamma_0, V

load = lam[1] * B[1].mean() + lam[2] * B[2].mean()
TWO_CLASSES = [*TWO_RATES, load < 1]

d = aq.Derivation("6 Two classes", assuming=TWO_CLASSES, scope="N = 2", timeout=PATIENCE)

rho = d.define("two-class-load", r"\rho", [], load, title="The load")
sigma_1 = d.define(
    "accredited-load",
    r"\sigma_1",
    [],
    lam[1] * B[1].mean() * (b[1] - b[2]) / b[1],
    title="The load of the accredited customers",
)

Theta_opening = d.define(
    "first-interval",
    r"\Theta_0^{(1)}",
    [],
    aq.DelayCycle(accredited_rate, B[1], first=B_opening),
    title="The first accreditation interval of a busy period",
    using="interval-is-delay-cycle",
)
Theta_later = d.define(
    "later-interval",
    r"\Theta^{(1)}",
    [],
    aq.DelayCycle(accredited_rate, B[1], first=B_later),
    title="Any later one",
    using="interval-is-delay-cycle",
)

# A busy period is one long interval, whose services are the accreditation intervals.
whole_busy_period = [b[2], 0, unaccredited_rate, Theta_later, Theta_opening]
busy_period = Gamma_0(s, *whole_busy_period)

d.claim(
    "busy-period-fcfs",
    busy_period,
    aq.busy_period(s, lam[1] + lam[2], B_opening),
    title="The busy period is that of the queue served in order of arrival",
)

V_2 = d.define(
    "30",
    r"\widetilde{V}^{(2)}",
    [s],
    V(s, *whole_busy_period),
    title="The priority of an unaccredited customer at the start of service, if positive",
    using="remark-4.1",
)

W_2 = d.define(
    "31",
    r"\widetilde{W}^{(2)}",
    [s],
    (1 - rho) + rho * V_2(s / b[2]),
    title="The wait of class 2",
    using="two-class-waits",
)

V_10 = d.define(
    "32",
    r"\widetilde{V}^{(1,0)}",
    [s],
    V(s, b[1], b[2], lam[1], B[1], B_opening),
    title="The priority of a customer accredited in the first interval",
)

V_11 = d.define(
    "33",
    r"\widetilde{V}^{(1,1)}",
    [s],
    V(s, b[1], b[2], lam[1], B[1], B_later),
    title="The extra priority of a customer accredited in a later interval",
)

p_accredited = d.define(
    "accredited-share",
    "p_{acc}",
    [],
    accredited_rate / lam[1],
    title="The rate of accreditation over the rate of class-1 arrivals",
    using="lemma-4.2",
)

d.claim(
    "accreditation-probability",
    p_accredited,
    1 - b[2] / b[1],
    as_printed=1 - b[1] / b[2],
    title="The chance that a delayed class-1 customer becomes accredited",
    note="In the text before (34), the paper exchanges b₁ and b₂ in the chance of becoming"
    " accredited, which makes that chance negative. Equations (34) and (35) use the right"
    " value.",
)

first_share = Theta_opening.mean() / aq.moment(busy_period, s, 1)
d.claim(
    "first-interval-ratio",
    first_share,
    (1 - rho) / (1 - sigma_1),
    title="The share of a busy period that its first interval takes",
    using=["19", "20"],
)

accredited = rho * p_accredited
in_first = rho * (1 - rho) * (b[1] - b[2]) / (b[1] * (1 - sigma_1))
in_later = rho * (rho - sigma_1) * (b[1] - b[2]) / (b[1] * (1 - sigma_1))

d.claim(
    "34",
    accredited * first_share,
    in_first,
    title="The chance that a class-1 customer is accredited in the first interval",
    using=["accreditation-probability", "class-1-outcomes"],
)

d.claim(
    "35",
    accredited * (1 - first_share),
    in_later,
    title="The chance that it is accredited in a later one",
    using=["accreditation-probability", "class-1-outcomes"],
)

d.claim(
    "outcomes-sum-to-one",
    (1 - rho) + rho * b[2] / b[1] + in_first + in_later,
    1,
    title="The four outcomes for a class-1 customer leave nothing out",
)

V_1 = d.define(
    "class-1-priority",
    r"\widetilde{V}^{(1)}",
    [s],
    (rho * b[2] / b[1] * V_2(s) + in_first * V_10(s) + in_later * V_2(s) * V_11(s)) / rho,
    title="The mixture of the three outcomes in which a class-1 customer waits",
    using=["34", "35"],
)

d.claim(
    "36",
    V_1(s),
    b[2] / b[1] * V_2(s)
    + (1 - rho) * (b[1] - b[2]) / (b[1] * (1 - sigma_1)) * V_10(s)
    + (rho - sigma_1) * (b[1] - b[2]) / (b[1] * (1 - sigma_1)) * V_2(s) * V_11(s),
    title="The priority of a class-1 customer at the start of service, if positive",
)

W_1 = d.define(
    "37",
    r"\widetilde{W}^{(1)}",
    [s],
    (1 - rho) + rho * V_1(s / b[1]),
    title="The wait of class 1",
    using=["36", "two-class-waits"],
)

d.claim(
    "two-class-proper",
    [(aq.moment(W_1(s), s, 0), 1), (aq.moment(W_2(s), s, 0), 1)],
    title="(37) and (31) are 1 at s = 0",
)
