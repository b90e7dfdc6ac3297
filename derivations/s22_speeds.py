"""Servers of unequal speed, with one exponential law for all classes.

While all are busy they finish as one server with the sum of their speeds, so a positive wait is the
paper's. What remains is the chance of a wait, which comes from the chain of the busy servers.
"""

import sympy as sp

import apqsym as aq

from .notation import BEYOND, PATIENCE
from .runs import expect_laws

TITLE = "Servers of unequal speed"
d = aq.Derivation(TITLE, timeout=PATIENCE, part=BEYOND)

c, j = sp.symbols("c j", integer=True, positive=True)
n = sp.Symbol("n", integer=True, nonnegative=True)
rate, r = sp.Symbol("lambda", positive=True), sp.Symbol("r", real=True)
mu = sp.IndexedBase("mu", positive=True)  # the rate of service of each server

weight = d.define(
    "speeds-weight",
    "w_{#1}",
    [n],
    sp.factorial(c - n) * sp.Product(rate / mu[j], (j, 1, n)),
    title="The weight of servers 1 to n being busy, out of c, if an idle one is taken at random",
    note="The servers may be numbered in any order, so this covers every set of busy servers.",
)

d.claim(
    "speeds-balance",
    weight(n) * rate / (c - n),
    weight(n + 1) * mu[n + 1],
    assuming=[n <= c - 1],
    title="Those weights balance each server's starts against its ends, for any number of servers",
)

one_rate = sp.Symbol("mu", positive=True)
d.claim(
    "speeds-erlang",
    sp.binomial(c, n) * sp.factorial(c - n) * sp.Product(rate / one_rate, (j, 1, n)),
    sp.factorial(c) * (rate / one_rate) ** n / sp.factorial(n),
    assuming=[n <= c],
    title="At equal speeds, the sets of n servers together have Erlang's weight",
)

# Two servers, and any rule of dispatch. The mean service at speed 1 is the unit of time.

fast, slow = sp.symbols("mu_1 mu_2", positive=True)
d = aq.Derivation(TITLE, assuming=[rate < fast + slow], timeout=PATIENCE, part=BEYOND)

queue = aq.Queue([rate], [1], [aq.Exponential(mean=1)], speeds=[fast, slow], dispatch_power=r)
wait, sojourn = queue.waiting_time(1), queue.sojourn_time(1)
load = rate / (fast + slow)
idle, first, second, both = sp.symbols("p_0 p_1 p_2 p_{12}", positive=True)
to_first = fast**r / (fast**r + slow**r)
CHAIN = [
    sp.Eq(rate * idle, fast * first + slow * second),
    sp.Eq((rate + fast) * first, rate * to_first * idle + slow * both),
    sp.Eq((rate + slow) * second, rate * (1 - to_first) * idle + fast * both),
    sp.Eq(idle + first + second + both / (1 - load), 1),
]

d.claim(
    "speeds-two-servers",
    [
        (wait.delay_probability, both / (1 - load)),
        (
            sp.factor(rate * (sojourn.mean() - wait.mean()).doit()),
            first + second + 2 * both / (1 - load),
        ),
    ],
    assuming=CHAIN,
    title="For two servers, Queue gives the chain's chance of a wait and mean number in service",
)

d = aq.Derivation(TITLE, scope="N = 2", part=BEYOND)

THREE_SERVERS = aq.Queue(
    ["3/2", "3/4"],
    [3, "5/4"],
    [aq.Exponential(mean="4/5")] * 2,
    speeds=[2, "3/4", "1/4"],
    dispatch_power=-1,
)
d.observe(
    "speeds-simulated",
    expect_laws(THREE_SERVERS),
    title="With three servers, simulated waits and sojourns have the laws that Queue gives",
)
