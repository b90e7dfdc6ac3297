"""The waits of two classes, one of which gains no priority before the age d, as equations."""

import sympy as sp

from apqsym.expressions.guarded import unguarded
from apqsym.expressions.queues.wait import total_load
from apqsym.notation.formula import Equation
from apqsym.notation.levels import (
    ARRIVAL,
    LOAD,
    RATE,
    ROOT_REMARK,
    SERVICE,
    WHOLE_WAIT,
    Part,
    parameters,
)

_S, _T, _D, _U = sp.symbols("s t d u")


def head_start_parts(rows: sp.Tuple, late: int, delay: sp.Expr, chance: sp.Expr) -> list[Part]:
    """Both transforms, what they are made of, and the parameters. `chance` is that of a wait."""
    early = 3 - late
    q, root, omega, y, strict, shortfall = map(
        sp.Function, ("q_{#1}", "u", "omega", "y", r"\widetilde{F}", "J")
    )
    ratio, density = RATE[late] / RATE[early], sp.Function("f")(_T)
    lower = q(late, _S) * (1 - shortfall(y(ratio * _S)))
    waits = {
        early: (1 - LOAD + lower) / (1 - q(early, _S)),
        late: strict(_S) + sp.exp(-_D * _S) * (shortfall(_S) - shortfall(y(_S))),
    }
    if unguarded(chance) != total_load(rows):  # several servers
        share = sp.Mul(chance, 1 / LOAD, evaluate=False)
        waits = {k: 1 - share * (1 - wait) for k, wait in waits.items()}
    beyond = sp.Integral((1 - sp.exp(-_S * (_T - _D))) * density, (_T, _D, sp.oo))
    made_of = [
        *(Equation(q(k, _U), "==", ARRIVAL[k] * (1 - SERVICE[k](_U)) / _U) for k in (1, 2)),
        Equation(root(_S), "==", _S + (1 - ratio) * root(_S) * q(early, root(_S)), ROOT_REMARK),
        Equation(omega(_S), "==", _S + omega(_S) * q(early, omega(_S)), ROOT_REMARK),
        Equation(y(_S), "==", root(_S) * (1 - q(early, root(_S)))),
        Equation(
            strict(_S),
            "==",
            (1 - LOAD) / (1 - q(1, omega(_S)) - q(2, omega(_S))),
            "the wait under strict priority, with the density f",
        ),
        Equation(shortfall(_S), "==", beyond),
    ]
    return [
        *(
            Part(
                f"wait-{k}", f"The wait of class {k}", [Equation(WHOLE_WAIT(k, _S), "==", waits[k])]
            )
            for k in (1, 2)
        ),
        Part("parts", "What they are made of", made_of),
        Part("parameters", "The parameters", [Equation(_D, "==", delay), *parameters(rows)]),
    ]
