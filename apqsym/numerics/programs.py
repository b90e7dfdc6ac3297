"""Turn a formula into a Python function that makes few passes over its arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import sympy as sp

from apqsym.numerics.formulas import COMPLEX, Formula, Step, needed_steps
from apqsym.numerics.remainders import Remainder

WEIGHT = sp.Symbol("weight")


def program(
    formula: Formula, wanted: tuple[int, ...], functions: Mapping[str, Callable[..., Any]]
) -> Callable[..., Any]:
    """A function of (weight, *arguments) that gives the `wanted` results times the weight."""
    function: Callable[..., Any] = sp.lambdify(
        (WEIGHT, *formula.arguments),
        [],
        modules=[dict(functions)],
        cse=lambda _: _thrifty(formula, wanted),
        docstring_limit=0,
    )
    return function


@cache
def _thrifty(formula: Formula, wanted: tuple[int, ...]) -> tuple[list[Step], list[sp.Expr]]:
    """Steps and results with as few passes over an array as may be.

    Steps that no wanted result needs are dropped, and the factors that are the same at every
    point, the weight among them, are multiplied first.
    """
    varying = set(COMPLEX)
    steps = []
    for name, step in formula.steps:
        varying |= {name} if step.free_symbols & varying else set()
        is_reciprocal = step.is_Pow and step.exp == -1
        steps.append((name, sp.Function("reciprocal")(step.base) if is_reciprocal else step))
    results = []
    for n in wanted:
        fixed, rest = formula.results[n].as_independent(*varying, as_Add=False)
        steps.append((sp.Symbol(f"factor{n}"), WEIGHT * fixed))
        results.append(steps[-1][0] * rest)
    return _sharing_remainders(needed_steps(steps, results), results)


def _sharing_remainders(
    steps: list[Step], results: list[sp.Expr]
) -> tuple[list[Step], list[sp.Expr]]:
    """The same program, with one call for all the remainders of one kind and argument."""
    wanted = sp.Tuple(*(step for _, step in steps), *results).atoms(Remainder)
    shared: list[Step] = []
    entries: dict[sp.Expr, sp.Expr] = {}

    def lowered(expr: sp.Expr) -> sp.Expr:
        for first in expr.atoms(Remainder):
            if first not in entries:
                kind, x = first.func, first.args[1]
                group = [each for each in wanted if each.func is kind and each.args[1] == x]
                table, most = sp.IndexedBase(f"R{len(shared)}"), max(r.args[0] for r in group)
                shared.append((table.label, sp.Function(f"{kind.__name__}s")(most, x)))
                entries.update({each: table[each.args[0] - 1] for each in group})
        return expr.xreplace(entries)

    for name, step in steps:
        shared.append((name, lowered(step)))
    return shared, [lowered(result) for result in results]
