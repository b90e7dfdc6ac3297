"""How many are waiting: the generating functions that `Queue.number_waiting` gives.

A class is served in order of arrival, and its later arrivals never delay earlier ones, so Little's
law holds for distributions. The joint law comes from a balance of rates when a service starts,
together with Theorem 7.2. Both premises are simulated.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE, TWO_RATES, B, Eq, N, b, k, lam, s
from .runs import THREE, on_run, quantity
from .s06_two_class import TWO_CLASSES, W_1, W_2
from .s06_two_class import rho as load
from .s07_multiclass import MANY_CLASSES, rho
from .s12_consequences import V_collapsed

TITLE = "Numbers waiting"

d = aq.Derivation(TITLE, scope="N = 3", part=BEYOND)


def found_waiting(path):
    """How many of each class every arrival finds waiting."""
    return [path.waiting(n, path.arrivals, left=True) for n in (1, 2, 3)]


@on_run(THREE)
def littles_law(path, expect):
    for n, number in enumerate(found_waiting(path), 1):
        for point in (0, 0.6):
            expect.mean(
                f"class {n}, z = {point}", point**number, THREE.number_waiting(n).pgf(point)
            )


d.observe(
    "number-little",
    littles_law,
    formula=Eq(quantity("E(z^{L_k})"), quantity(r"\widetilde{W}^{(k)}(\lambda_k (1 - z))")),
    title="Those of a class who wait are distributed as its arrivals during one wait",
)


@on_run(THREE)
def joint_law(path, expect):
    first, second, third = found_waiting(path)
    for point in [(0, 0, 0), (0.2, 0.9, 0.5), (0.9, 0, 0.7), (-0.5, 0.5, 0)]:
        values = point[0] ** first * point[1] ** second * point[2] ** third
        expect.mean(f"z = {point}", values, THREE.number_waiting().pgf(point))


d.observe(
    "number-joint",
    joint_law,
    formula=Eq(
        quantity(r"E(z_1^{L_1} z_2^{L_2} z_3^{L_3})"), quantity(r"\widehat{G}(z_1, z_2, z_3)")
    ),
    title="The numbers of all classes follow the joint generating function",
    using="theorem-7.2",
)

d = aq.Derivation(
    TITLE, assuming=[*MANY_CLASSES, k <= N], scope="all N", timeout=PATIENCE, part=BEYOND
)

number = d.define(
    "number-pgf",
    "G_{#1}",
    [k, s],
    1 - rho + rho * V_collapsed(k, lam[k] * s / b[k]),
    title="The generating function of the number of class k who wait, at z = 1 − s",
    using="number-little",
)

d.claim(
    "number-mass",
    aq.moment(number(k, s), s, 0),
    aq.moment(V_collapsed(k, s), s, 0),
    using="collapsed-proper",
    title="Its mass is that of the positive wait, which is 1",
)

d.claim(
    "number-mean",
    aq.moment(number(k, s), s, 1),
    lam[k] * rho * aq.moment(V_collapsed(k, s), s, 1) / b[k],
    title="Its mean is the arrival rate times the mean wait, which is Little's law",
)

d = aq.Derivation(TITLE, assuming=TWO_CLASSES, scope="N = 2", timeout=PATIENCE, part=BEYOND)
x, y = sp.symbols("x y", positive=True)  # these stand for lambda_j (1 - z_j)
ratio = b[2] / b[1]
overtaking = lam[1] * (1 - ratio)
start = ratio * x + y

v = d.define(
    "number-root",
    "v",
    [x, y],
    start + overtaking * (1 - aq.busy_period(start, overtaking, B[1])),
    title="The root at which the rates of class 2 balance",
    note="Here x is λ₁(1 − z₁), and y is λ₂(1 − z₂).",
)


def flow(j, u):
    return lam[j] * (1 - B[j](u))


left_by_second = d.define(
    "number-left-2",
    "P_{2}",
    [x, y],
    (1 - load) * v(x, y) / (v(x, y) - flow(1, v(x, y)) - flow(2, v(x, y))),
    title="The numbers who are left waiting when class 2 starts service",
    using="number-joint",
)

left_by_first = d.define(
    "number-left-1",
    "P_{1}",
    [x, y],
    ((1 - load) * (x + y) + (flow(2, x + y) - y) * left_by_second(x, y)) / (x - flow(1, x + y)),
    title="The same when class 1 starts service",
)

joint = d.define(
    "number-joint-pgf",
    r"\widehat{G}",
    [x, y],
    1
    - load
    + (flow(1, x + y) * left_by_first(x, y) + flow(2, x + y) * left_by_second(x, y)) / (x + y),
    title="The joint generating function of two classes",
)

d.claim(
    "number-marginals",
    [(joint(s, 0), W_1(s)), (joint(0, s), W_2(s))],
    title="It has the marginals that Little's law gives, and so the mass 1",
)

total, alike = lam[1] + lam[2], {B[2]: B[1]}
one_law = aq.Derivation(
    TITLE,
    assuming=[*TWO_RATES, total * B[1].mean() < 1],
    scope="N = 2",
    timeout=PATIENCE,
    part=BEYOND,
)
one_law.claim(
    "number-total",
    aq.with_laws(joint(lam[1] * s, lam[2] * s), alike),
    (1 - total * B[1].mean()) * s / (B[1](total * s) - 1 + s),
    title="With one service law, the total is that of the M/G/1 queue, whatever the rates",
)

lead = sp.Symbol("g", positive=True)  # so that the queue knows the order of its rates
queue = aq.Queue([lam[1], lam[2]], [1 + lead, 1], [B[1], B[2]])
d.claim(
    "number-queue",
    joint(x, y),
    queue.number_waiting().pgf(1 - x / lam[1], 1 - y / lam[2]),
    assuming=[sp.Eq(b[1], (1 + lead) * b[2])],
    title="Queue.number_waiting gives it",
)
