"""Section 5: the workload and the maximum wait of one class, and the classical M/G/1 laws."""

import sympy as sp

import apqsym as aq

from . import s05_mg1
from .notation import B_0, B, Eq, j, k, s
from .paths import N_A, ONE_CLASS, C, J, K, T, U, X, m, on_paths, t, tau, u, wait
from .runs import ONE, on_run, quantity
from .s05_mg1 import G_0, G, b, lam

d = aq.Derivation("5 The M/G/1 queue", scope="N = 1")

W = sp.Function("W", real=True)  # the time in the system of the customer in service
M_one = sp.Function("M", real=True)
U_before = sp.Function("U_{-}", real=True)  # the workload that an arrival finds


def one_class(path):
    def found_by(arrival):
        left = (path.departures - path.arrivals[arrival - 1]).clip(0, path.services)
        return sum(left[: arrival - 1])

    return {
        b: path.accumulation_rates[0],
        W: lambda time: sum(
            (time - path.arrivals)[(path.starts <= time) & (time < path.departures)]
        ),
        M_one: lambda time: path.maximum_priority(1, time),
        U_before: found_by,
    }


def net_input(time):
    return sp.Sum(X[j], (j, 1, N_A(time))) - time


workload = Eq(U(t), net_input(t) - aq.MinOver(net_input(u), (u, 0, t)))
d.observe(
    "7",
    on_paths(workload, ONE_CLASS, paths=1),
    formula=workload,
    title="The workload is the net input, reflected at zero",
    note="The minimum that the paper writes in (7) is an infimum: the value is approached just"
    " before an arrival, and never reached.",
)

arrived = Eq(N_A(t), aq.MaxOver(j, (j, 0, J), where=sp.Sum(T[k], (k, 1, j)) <= t))
d.observe("8", on_paths(arrived, ONE_CLASS, paths=2), formula=arrived, title="The arrivals so far")

maximum_wait = [
    Eq(W(t), sp.Max(t - sp.Sum(T[k], (k, 1, K(t))), 0)),
    Eq(W(t), sp.Max(t - tau[K(t)], 0)),
]
d.observe(
    "9",
    on_paths(maximum_wait, ONE_CLASS, also=one_class),
    formula=maximum_wait,
    title="The maximum wait is the time since the customer in service arrived",
)

two_views = [Eq(wait[m], U_before(m)), Eq(wait[m], W(C[m]))]
d.observe(
    "wait-two-ways",
    on_paths(two_views, ONE_CLASS, also=one_class),
    formula=two_views,
    title="A wait is the workload found on arrival, and the maximum wait at the start of service",
)

maximum_priority = [
    Eq(M_one(t), sp.Max(b * t - sp.Sum(b * T[k], (k, 1, K(t))), 0)),
    Eq(M_one(t), sp.Max(b * (t - tau[K(t)]), 0)),
    Eq(M_one(t), b * W(t)),
]
d.observe(
    "14",
    on_paths(maximum_priority, ONE_CLASS, also=one_class),
    formula=maximum_priority,
    title="The maximum priority is b times the maximum wait",
)

wait_transform, delay_cycle = s05_mg1.W(s, lam, B), G_0(s, lam, B, B_0)


def in_numbers(formula):
    """Services are uniform on (0, 2), so a first service of more than 1 is uniform on (1, 2)."""
    rates = {lam: ONE.arrival_rates[0], b: ONE.accumulation_rates[0]}
    return aq.instantiate(formula, rates | {B: ONE.services[0], B_0: aq.Uniform(1, 2)})


@on_run(ONE)
def mg1_laws(path, expect):
    busy = path.accreditation_intervals(level=1)
    long_first = path.services[busy.first] > 1
    expect.transform("busy period", busy.lengths, in_numbers(G), at=busy.starts)
    expect.transform("delay cycle", busy.lengths, in_numbers(delay_cycle), long_first, busy.starts)
    expect.transform("wait", path.waits, in_numbers(wait_transform))
    expect.transform(
        "positive wait", path.waits, in_numbers(s05_mg1.W_plus(s, lam, B)), ~path.opens
    )
    expect.transform("priority", path.priorities, in_numbers(s05_mg1.M(s)))
    expect.transform(
        "positive priority", path.priorities, in_numbers(s05_mg1.M_plus(s)), ~path.opens
    )


d.observe(
    "mg1-laws",
    mg1_laws,
    formula=[
        Eq(quantity(r"E(e^{-s \cdot \text{busy period}})"), G),
        Eq(quantity(r"E(e^{-s \cdot \text{delay cycle}})"), delay_cycle),
        Eq(quantity(r"E(e^{-s \cdot \text{wait}})"), wait_transform),
    ],
    title="Busy periods, waits and priorities have the transforms (10) to (13), (15) and (16)",
)
