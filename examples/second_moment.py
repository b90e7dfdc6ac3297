"""The second moments of both waits in the two-class accumulating priority queue.

The paper gives the transforms but no moments. Each result below is written with the moments of
the wait in order of arrival, which shows what the priorities change.

Check it with `apqsym verify examples/second_moment.py`.
"""

import sympy as sp

import apqsym as aq

s, lam_1, lam_2, b = sp.symbols("s lambda_1 lambda_2 b", positive=True)
B_1, B_2 = aq.General("B_1"), aq.General("B_2")

queue = aq.Queue([lam_1, lam_2], [1, b], [B_1, B_2])
d = aq.Derivation("Second moments", assuming=[b < 1, queue.utilisation < 1])


def work(n):
    """The rate at which the n-th power of the service time arrives."""
    return lam_1 * B_1.moment(n) + lam_2 * B_2.moment(n)


rho = d.define("load", r"\rho", [], work(1))
F_1 = d.define("fcfs-1", "F_1", [], work(2) / (2 * (1 - rho)), title="The mean in order of arrival")
F_2 = d.define(
    "fcfs-2", "F_2", [], 2 * F_1**2 + work(3) / (3 * (1 - rho)), title="Its second moment"
)

sigma = d.define("sigma", r"\sigma", [], (1 - b) * lam_1 * B_1.mean(), title="The overtaking load")
tau = d.define("tau", r"\tau", [], (1 - b) * lam_1 * B_1.moment(2))

W_1 = d.define("wait-1", r"\widetilde{W}_1", [s], queue.waiting_time(1).lst(s))
W_2 = d.define("wait-2", r"\widetilde{W}_2", [s], queue.waiting_time(2).lst(s))

m_2 = d.define("mean-2", "m_2", [], F_1 / (1 - sigma))
q_2 = d.define("square-2", "q_2", [], F_2 / (1 - sigma) ** 2 + tau * F_1 / (1 - sigma) ** 3)

d.claim(
    "class-2",
    [(aq.moment(W_2(s), s, 1), m_2), (aq.moment(W_2(s), s, 2), q_2)],
    title="Class 2 waits for the work it finds, stretched by those who overtake it",
)

rho_1, rho_2 = lam_1 * B_1.mean(), lam_2 * B_2.mean()
m_1 = d.define("mean-1", "m_1", [], F_1 - (1 - b) * rho_2 * m_2)
d.claim("class-1-mean", aq.moment(W_1(s), s, 1), m_1)

d.claim(
    "class-1",
    aq.moment(W_1(s), s, 2),
    (
        work(3) / 3
        + lam_1 * B_1.moment(2) * m_1
        + lam_2 * B_2.moment(2) * b * m_2
        + rho_2 * b**2 * q_2
    )
    / (1 - rho_1),
    title="The second moment of class 1, from the first two of class 2",
)
