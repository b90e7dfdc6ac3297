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
own, other = sp.symbols("a b", positive=True)

chosen = d.define(
    "speeds-choice",
    "p",
    [own, other],
    own**r / (own**r + other**r),
    title="The chance that an arrival who finds two idle servers takes that of speed a",
)

alone = d.define(
    "speeds-alone",
    "w",
    [own, other],
    rate * (rate + chosen(own, other) * (own + other)) / (own * (2 * rate + own + other)),
    title="The weight of that server alone being busy, if an empty system has the weight 1",
)

first, second = alone(fast, slow), alone(slow, fast)
both = load * (first + second)

d.claim(
    "speeds-two-balance",
    [
        (rate, fast * first + slow * second),
        ((rate + fast) * first, rate * chosen(fast, slow) + slow * both),
        ((rate + slow) * second, rate * chosen(slow, fast) + fast * both),
    ],
    title="For two servers and any dispatch power r, those weights balance the chain",
)

full = both / (1 - load)  # with any number waiting
total = 1 + first + second + full

d.claim(
    "speeds-two-servers",
    [
        (wait.delay_probability, full / total),
        (
            sp.factor(rate * (sojourn.mean() - wait.mean()).doit()),
            (first + second + 2 * full) / total,
        ),
    ],
    using="speeds-two-balance",
    title="Queue gives that chain's chance of a wait, and its mean number in service",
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
