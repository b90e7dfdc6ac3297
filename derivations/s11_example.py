"""Section 11: two triage classes in an emergency ward. Times are in minutes.

The paper reads its conclusions off Figures 7 and 8. Here they are computed, and compared with
figures that were worked out independently.
"""

import numpy as np
import sympy as sp

import apqsym as aq

d = aq.Derivation("11 A numerical example")

F = sp.Function("F_{#1}")  # F(k, t) is the chance that class k waits no longer than t
CTAS_4, CTAS_5 = aq.Target(within=60, fraction=0.85), aq.Target(within=120, fraction=0.8)


def ward(rate=1, demand=1):
    """A patient of each class every 25 minutes, times `demand`; CTAS 5 accumulates at `rate`."""
    return aq.Queue(
        arrival_rates=[sp.Rational(demand) / 25] * 2,
        accumulation_rates=[1, rate],
        services=[aq.Exponential(mean=10)] * 2,
        names=["CTAS 4", "CTAS 5"],
        targets=[CTAS_4, CTAS_5],
    )


def is_met(k, target):
    return F(k, target.within), target.fraction, ">="


def rounds_to(value, figure):
    """Whether `value` gives the digits of `figure`."""
    return f"{value:.{len(figure) - 2}f}" == figure


def limit_for_ctas_4():
    low, high = aq.tune(ward()).classes[0].interval
    summary = f"the CTAS 4 target holds for b from {low:g} to {high:.10f}"
    return aq.Evidence(low == 0 and rounds_to(high, "0.4667677214"), "computed", summary)


def least_share_of_ctas_5():
    shares = [ward(rate).waiting_time(2).cdf(CTAS_5.within) for rate in np.linspace(0, 1, 11)]
    rising = bool(np.all(np.diff(shares) > 0))
    holds = rising and shares[0] >= CTAS_5.fraction and rounds_to(shares[0], "0.809642")
    summary = f"the share seen in time goes from {shares[0]:.6f} at b = 0 to {shares[-1]:.6f} at 1"
    return aq.Evidence(bool(holds), "computed", summary)


def targets_in_conflict():
    first, second = aq.tune(ward(rate="1/2", demand="9/8")).classes
    limit, best = first.interval[1], second.best_in_order
    holds = rounds_to(limit, "0.1282715774") and rounds_to(best, "0.728925")
    summary = f"CTAS 4 needs b <= {limit:.10f}, and CTAS 5 reaches at most {best:.6f} for b <= 1"
    return aq.Evidence(bool(holds and best < CTAS_5.fraction), "computed", summary)


def error_of_the_papers_method():
    times = np.linspace(1, 300, 100)
    waits = [ward(rate).waiting_time(k) for rate in ("1/5", "1/2", 1) for k in (1, 2)]
    error = max(np.abs(w.cdf(times, method="gaver-stehfest") - w.cdf(times)).max() for w in waits)
    summary = f"ten-point Gaver-Stehfest is off by {error:.1e} at most"
    return aq.Evidence(bool(error < 1e-3), "computed", summary, statistic=error, threshold=1e-3)


d.compute(
    "ctas-4-target",
    limit_for_ctas_4,
    formula=is_met(1, CTAS_4),
    title="Figure 7: the CTAS 4 target holds for b up to 0.4667677214",
    note="The paper says that the CTAS 4 target allows a rate b slightly less than 0.5 for CTAS"
    " 5, and does not give the exact limit.",
)
d.compute(
    "ctas-5-target",
    least_share_of_ctas_5,
    formula=is_met(2, CTAS_5),
    title="Figure 8: the CTAS 5 target holds for every b up to 1",
)
d.compute(
    "ctas-more-arrivals",
    targets_in_conflict,
    formula=(F(2, CTAS_5.within), CTAS_5.fraction, "<"),
    title="With 12.5 % more arrivals, no b up to 1 meets both targets",
)
d.compute(
    "ctas-gaver-stehfest",
    error_of_the_papers_method,
    title="The paper's inversion is right to 0.001, which a figure cannot show",
)
