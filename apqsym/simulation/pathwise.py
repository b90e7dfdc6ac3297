"""Hold a formula to exact sample paths."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from apqsym.errors import ParameterError
from apqsym.evidence import Evidence
from apqsym.simulation.interpreter import Interpreter, Values, exact_value
from apqsym.simulation.path import SamplePath

Meaning = Callable[[SamplePath], Mapping[Any, Any]]


def check_paths(
    formulas: Any,
    paths: Iterable[SamplePath],
    meaning: Meaning,
    given: Any = True,
    seed: int | None = None,
) -> Evidence:
    """Evaluate one or more SymPy relations, exactly, on paths from ``replay``.

    ``meaning(path)`` says what the notation stands for on a path. It maps an undefined function
    or an ``IndexedBase`` to a Python function, and a symbol to a number or to the numbers that it
    runs through. Every combination that meets the condition ``given`` is a case. The first case
    that fails is reported; a formula that no case reaches is an error.
    """
    relations = [_condition(f) for f in (formulas if isinstance(formulas, list) else [formulas])]
    paths, given = list(paths), _condition(given)
    reached = dict.fromkeys(relations, 0)
    for path in paths:
        notation = meaning(path)
        interpreter = _interpreter(path, notation)
        for relation in relations:
            for values in _cases(relation.free_symbols | given.free_symbols, notation):
                if interpreter.value(given, values):
                    reached[relation] += 1
                    if not interpreter.value(relation, values):
                        summary = _failure(relation, values, interpreter)
                        cases = sum(reached.values())
                        return Evidence(
                            False, "exact paths", summary, cases, seed, details=_data(path)
                        )
    if min(reached.values(), default=0) == 0:
        raise ParameterError("no case on these paths meets the condition, so nothing was checked")
    cases = sum(reached.values())
    summary = f"holds exactly in {cases:,} cases on {len(paths)} path{'s' * (len(paths) > 1)}"
    return Evidence(True, "exact paths", summary, cases, seed, details={"paths": len(paths)})


def _condition(formula: Any) -> Any:
    condition = sp.true if formula is True else sp.false if formula is False else formula
    if not isinstance(condition, Boolean):
        raise ParameterError(f"expected a relation such as sympy.Eq(lhs, rhs), not {formula!r}")
    return condition


def _interpreter(path: SamplePath, notation: Mapping[Any, Any]) -> Interpreter:
    if path.starts.dtype != object:
        raise ParameterError("an exact check needs paths from replay, not from sample_path")
    functions = {name: f for name, f in notation.items() if not isinstance(name, sp.Symbol)}
    return Interpreter(functions, sorted({*path.arrivals, *path.starts, *path.departures}))


def _cases(symbols: set[Any], notation: Mapping[Any, Any]) -> Iterator[Values]:
    names = [name for name in notation if isinstance(name, sp.Symbol) and name in symbols]
    ranges = []
    for name in names:
        numbers = notation[name] if isinstance(notation[name], Iterable) else [notation[name]]
        ranges.append([exact_value(number, name) for number in numbers])
    return (dict(zip(names, case, strict=True)) for case in itertools.product(*ranges))


def _failure(relation: Any, values: Values, interpreter: Interpreter) -> str:
    place = ", ".join(f"{name} = {value}" for name, value in values.items())
    summary = f"fails at {place}" if place else "fails"
    if not isinstance(relation, Relational):
        return summary
    left, right = (interpreter.value(side, values) for side in relation.args)
    return f"{summary}: the left side is {left}, the right side {right}"


def _data(path: SamplePath) -> dict[str, str]:
    """What ``replay`` needs to repeat a path."""
    by_arrival = path.order.argsort()
    columns = {
        "arrivals": path.arrivals[by_arrival],
        "classes": path.classes[by_arrival],
        "services": path.services[by_arrival],
        "accumulation_rates": path.accumulation_rates,
    }
    return {name: ", ".join(map(str, column)) for name, column in columns.items()}
