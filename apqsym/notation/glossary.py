"""The "where" list of a formula: what each name in it stands for."""

from collections import deque
from collections.abc import Iterable, Iterator

import sympy as sp

from apqsym.expressions import (
    LST,
    BusyPeriod,
    BusyRoot,
    DelayCycle,
    DelayedWait,
    Empirical,
    General,
    Level,
    Named,
    NamedLaw,
    Template,
    Uniform,
    substitute,
)
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.notation.formula import Equation
from apqsym.notation.levels import ROOT_REMARK, transform_equation, wait_parts

_S = sp.Symbol("s")


def glossary(
    expressions: Iterable[sp.Basic], known: Iterable[Template] = (), last: Iterable[Template] = ()
) -> list[Equation]:
    """The names in the expressions, then the names in their definitions, and so on.

    The definitions in `known` are left out, and those in `last` not followed up.
    """
    skipped, ends, seen = {x.identity for x in known}, {x.identity for x in last}, set()
    found: dict[Equation, None] = {}
    waiting = deque(expressions)
    while waiting:
        for part in _visible_parts(waiting.popleft()):
            subject = _subject(part)
            id = subject.identity if isinstance(subject, Template) else None
            if subject is None or subject in seen or id in skipped:
                continue
            seen.add(subject)
            for equation in _explained(part):
                found[equation] = None
                if not (isinstance(part, DelayedWait) or id in ends):
                    waiting.append(equation.rhs)
    return list(found)


def _visible_parts(expr: sp.Basic) -> Iterator[sp.Basic]:
    yield expr
    if isinstance(expr, DelayedWait):
        yield from _visible_parts(expr.s)
    elif not isinstance(expr, Template | Empirical):
        for argument in expr.args:
            yield from _visible_parts(argument)


def _subject(part: sp.Basic) -> object:
    """What the part is an instance of, so that it is explained only once."""
    if isinstance(part, Named | NamedLaw | Level):
        return part.template
    if isinstance(part, BusyRoot):
        return (BusyRoot, len(part.rates), part.over is None)
    if isinstance(part, DelayedWait):
        return part.classes
    if isinstance(part, LST) and isinstance(part.law, Uniform | Empirical | ByDensity):
        return part.law
    if isinstance(part, DelayCycle):
        return BusyPeriod if part.first == part.service else DelayCycle
    return BusyPeriod if isinstance(part, BusyPeriod) else None


def _explained(part: sp.Basic) -> list[Equation]:
    if isinstance(part, Named | NamedLaw | Level):
        return [definition_of(part.template)]
    if isinstance(part, DelayedWait):
        return [equation for each in wait_parts(part) for equation in each.equations]
    if isinstance(part, LST):
        return [transform_equation(part.law(_S), part.law, _S)]
    if isinstance(part, BusyRoot):
        return [_root_equation(part)]
    rate, law = sp.Symbol("lambda", positive=True), General("B")
    if _subject(part) is DelayCycle:
        cycle = DelayCycle(rate, law, General("B_0"))
        return [Equation(cycle, "==", cycle(_S))]
    period = BusyPeriod(_S, rate, law)
    return [Equation(period, "==", law(_S + rate * (1 - period)), "the root in the unit disc")]


def definition_of(template: Template) -> Equation:
    """A definition in the author's own symbols, so that the order written can be looked up."""
    own = {
        private: General(private.name)
        if isinstance(private, General)
        else sp.Symbol(private.name, **private.assumptions0)
        for private in template.parameters
    }
    applied = template(*own.values())
    values = applied.values if isinstance(applied, Level) else own  # a level's tag is itself
    return Equation(applied, "==", substitute(template.body, values))


def _root_equation(example: BusyRoot) -> Equation:
    i, m, n = sp.symbols("i m n", integer=True)
    indices = [i] if example.over else range(1, len(example.rates) + 1)
    rates = [sp.IndexedBase("a", positive=True)[index] for index in indices]
    laws = [General("B")[index] for index in indices]
    root = BusyRoot(_S, rates, laws, (i, m, n) if example.over else None)
    u = sp.Dummy()
    rhs = _S + root.exponent(u).xreplace({u: root})
    return Equation(root, "==", rhs, ROOT_REMARK)
