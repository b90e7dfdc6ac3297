"""The objects in `version_1.pickle`, which this file wrote when run at commit 6345855."""

import pickle
from pathlib import Path

import sympy as sp

import apqsym as aq

s, lam = sp.symbols("s lambda", positive=True)
i, N = sp.symbols("i N", integer=True, positive=True)
p, b = sp.IndexedBase("p", positive=True), sp.IndexedBase("b", positive=True)
PATH = Path(__file__).with_name("version_1.pickle")


def objects():
    B, unit = aq.General("B"), aq.Exponential(mean=1)
    queue = aq.Queue(
        ["1/25", "1/25"], [1, "1/2"], [aq.Exponential(mean=10)] * 2, targets=[(60, 0.85)] * 2
    )
    return {
        "laws": [
            *(B, B[2], unit, aq.Deterministic(2), aq.Erlang(2, 3), aq.Gamma("1/2", 1)),
            *(
                aq.Uniform(0, 2),
                aq.Empirical([1, 2, 2]),
                aq.Hyperexponential(["1/2", "1/2"], [1, 3]),
            ),
            aq.PhaseType([1, 0], [[-1, 1], [0, -2]]),
            aq.Mixture(p[i], B[i], over=(i, 1, N)),
            aq.DelayCycle(lam, B, unit),
            aq.Transform(1 / (1 + s), s),
        ],
        "expressions": [
            *(B(s), B.moment(2), aq.busy_period(s, lam, B), aq.busy_period(s, lam, B).diff(s)),
            aq.moment(aq.busy_period(s, lam, B), s, 1),
            queue.waiting_time(1).lst(s),
            aq.ForAll((i, 1, N), b[i] > b[i + 1]),
        ],
        "queues": [queue, queue.waiting_time(2), aq.Queue.symbolic(2)],
        "others": [aq.Induction(N, 1), aq.Recursion(N, p, b, B, lam)],
    }


if __name__ == "__main__":
    name = aq.Derivation("t").define("W", "W", [s], 1 / (1 + lam * s))
    PATH.write_bytes(pickle.dumps({**objects(), "named": name(2)}))
