"""What SymPy's own `str` and `latex` give for our nodes. `apqsym.notation` has the paper's way."""

from __future__ import annotations

import re
from functools import singledispatch
from typing import Any

import sympy as sp

from apqsym.expressions import (
    LST,
    PGF,
    BusyPeriod,
    BusyRoot,
    Chance,
    DelayedWait,
    Empirical,
    Expected,
    ForAll,
    General,
    ImplicitRoot,
    Law,
    Level,
    Moment,
    RawMoment,
    Recursive,
    SymbolicMoment,
    SymbolicRawMoment,
    subexpressions,
)
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.expressions.named import PLACEHOLDER, Application
from apqsym.expressions.values import shown

_FEW_TIMES = 6


@singledispatch
def text(node: sp.Basic, printer: Any) -> str:
    return str(printer._print_Basic(node))


@singledispatch
def tex(node: sp.Basic, printer: Any) -> str:
    return str(printer._print_Basic(node))


@text.register(ForAll)
def _for_all_text(node: ForAll, printer: Any) -> str:
    ranges = ", ".join(f"{i} = {low}..{high}" for i, low, high in node.ranges)
    return f"{printer._print(node.relation)} for {ranges}"


@text.register(ImplicitRoot)
def _implicit_text(node: ImplicitRoot, printer: Any) -> str:
    return "root(Eq({}, {}), {}, between=({}, {}))".format(*map(printer._print, node.args))


@tex.register(ImplicitRoot)
def _implicit_tex(node: ImplicitRoot, printer: Any) -> str:
    lhs, rhs, z, low, high = map(printer._print, node.args)
    return rf"\operatorname{{root}}_{{{low} < {z} < {high}}}\left({lhs} = {rhs}\right)"


@text.register(Law)
def _law_text(node: Law, printer: Any) -> str:
    def written(value: sp.Basic) -> str:
        is_list = isinstance(value, sp.Tuple)
        return f"[{', '.join(map(written, value))}]" if is_list else str(printer._print(value))

    pairs = zip(node.parameter_names, node.args, strict=False)
    return f"{type(node).__name__}({', '.join(f'{k}={written(v)}' for k, v in pairs)})"


@text.register(ByDensity)
def _density_text(node: ByDensity, printer: Any) -> str:
    pairs = (f"{name}={printer._print(x)}" for name, x in node.plainest_parameters.items())
    return f"{type(node).__name__}({', '.join(pairs)})"


@text.register(General)
def _general_text(node: General, printer: Any) -> str:
    return node.name if node.index is None else f"{node.name}[{printer._print(node.index)}]"


@text.register(LST)
def _transform_text(node: LST, printer: Any) -> str:
    return f"{printer._print(node.law)}{chr(39) * int(node.order)}({printer._print(node.s)})"


@text.register(RawMoment)
def _raw_moment_text(node: RawMoment, printer: Any) -> str:
    return f"E[{printer._print(node.law)}{'' if node.order == 1 else f'^{node.order}'}]"


@text.register(SymbolicRawMoment)
def _any_moment_text(node: SymbolicRawMoment, printer: Any) -> str:
    return f"E[{printer._print(node.law)}^{printer.parenthesize(node.order, 100)}]"


@text.register(Chance)
def _chance_text(node: Chance, printer: Any) -> str:
    relation = node.relation.replace("==", "=")
    return f"P({printer._print(node.law)} {relation} {printer._print(node.x)})"


@text.register(Expected)
def _expected_text(node: Expected, printer: Any) -> str:
    return "{}.expect({}, {})".format(*map(printer._print, node.args))


@text.register(PGF)
def _generating_text(node: PGF, printer: Any) -> str:
    return f"{printer._print(node.law)}.pgf{chr(39) * int(node.order)}({printer._print(node.s)})"


@text.register(Empirical)
def _measured_text(node: Empirical, printer: Any) -> str:
    if node.is_count and len(node.times) <= _FEW_TIMES:  # as in a counterexample
        return f"Empirical({list(node.times)}, weights={list(node.weights)})"
    return f"Empirical({len(node.times)} distinct times, mean {shown(node.mean())})"


@text.register(Moment)
@text.register(SymbolicMoment)
def _moment_text(node: Moment, printer: Any) -> str:
    return f"moment({printer.stringify(node.args, ', ')})"


@text.register(Application)
def _name_text(node: Application, printer: Any) -> str:
    label, rest = _parts(node, printer)
    name = re.sub(r"\\(wide)?tilde|\\math[a-z]+|\\left|\\right|[\\{} ]", "", label)
    return f"{name}({', '.join(rest)})" if rest else name


@text.register(BusyRoot)
def _root_text(node: BusyRoot, printer: Any) -> str:
    return f"psi({printer.stringify(_shown(node), ', ')})"


@text.register(BusyPeriod)
def _period_text(node: BusyPeriod, printer: Any) -> str:
    return "G({}; {}, {})".format(*map(printer._print, node.args))


@text.register(DelayedWait)
def _wait_text(node: DelayedWait, printer: Any) -> str:
    return f"W{node.k}_delayed{chr(39) * node.order}({printer._print(node.s)})"


@text.register(Level)
def _level_text(node: Level, printer: Any) -> str:
    if isinstance(node.args[0], Recursive):
        return _name_text(node, printer)
    return f"{node.args[0].name}({printer.stringify(node.arguments, ', ')})"


@tex.register(ForAll)
def _for_all_tex(node: ForAll, printer: Any) -> str:
    ranges = (r"{1} \le {0} \le {2}".format(*map(printer._print, r)) for r in node.ranges)
    return rf"{printer._print(node.relation)} \quad ({', '.join(ranges)})"


@tex.register(Law)
def _law_tex(node: Law, printer: Any) -> str:
    arguments = ", ".join(map(printer._print, node.args))
    return rf"\operatorname{{{type(node).__name__}}}\left({arguments}\right)"


@tex.register(General)
def _general_tex(node: General, printer: Any) -> str:
    name = str(printer._print(sp.Symbol(node.name)))
    return name if node.index is None else f"{{{name}}}^{{({printer._print(node.index)})}}"


@tex.register(LST)
def _transform_tex(node: LST, printer: Any) -> str:
    name = printer._print(node.law)
    if isinstance(node.law, General):
        name = name.replace(letter := printer._print(node.law.family), _tilde(letter), 1)
    primed = f"{{{name}}}{chr(39) * int(node.order)}" if node.order else name
    return rf"{primed}\left({printer._print(node.s)}\right)"


@tex.register(RawMoment)
@tex.register(SymbolicRawMoment)
def _raw_moment_tex(node: RawMoment, printer: Any) -> str:
    law = printer._print(node.law)
    power = law if node.order == 1 else f"{{{law}}}^{{{node.order}}}"
    return rf"\mathrm{{E}}\left[{power}\right]"


@tex.register(Chance)
def _chance_tex(node: Chance, printer: Any) -> str:
    relation = {"==": "=", "<=": r"\leq"}.get(node.relation, node.relation)
    return (
        rf"\mathrm{{P}}\left({printer._print(node.law)} {relation} {printer._print(node.x)}\right)"
    )


@tex.register(Expected)
def _expected_tex(node: Expected, printer: Any) -> str:
    law, body, x = map(printer._print, node.args)
    return rf"\mathrm{{E}}_{{{x} \sim {law}}}\left[{body}\right]"


@tex.register(PGF)
def _generating_tex(node: PGF, printer: Any) -> str:
    name = rf"\widehat{{{printer._print(node.law)}}}{chr(39) * int(node.order)}"
    return rf"{name}\left({printer._print(node.s)}\right)"


@tex.register(Empirical)
def _measured_tex(node: Empirical, printer: Any) -> str:
    return rf"\operatorname{{Empirical}}_{{{len(node.times)}}}"


@tex.register(Moment)
@tex.register(SymbolicMoment)
def _moment_tex(node: Moment, printer: Any) -> str:
    expr, s, n = map(printer._print, node.args)
    power = "" if node.order == 1 else f"^{{{n}}}"
    operator = rf"\left(-\frac{{d}}{{d{s}}}\right){power}" if node.order != 0 else ""
    return rf"\left.{operator}\left[{expr}\right]\right|_{{{s} = 0}}"


@tex.register(Application)
def _name_tex(node: Application, printer: Any) -> str:
    label, rest = _parts(node, printer)
    return rf"{label}\left({', '.join(rest)}\right)" if rest else f"{{{label}}}"


@tex.register(BusyRoot)
def _root_tex(node: BusyRoot, printer: Any) -> str:
    s, *rest = map(printer._print, _shown(node))
    return rf"\psi\left({s}; {', '.join(rest)}\right)"


@tex.register(BusyPeriod)
def _period_tex(node: BusyPeriod, printer: Any) -> str:
    return r"\widetilde{{G}}\left({}; {}, {}\right)".format(*map(printer._print, node.args))


@tex.register(DelayedWait)
def _wait_tex(node: DelayedWait, printer: Any) -> str:
    name = rf"\widetilde{{W}}^{{({node.k})}}_{{+}}"
    primed = f"{{{name}}}{chr(39) * node.order}" if node.order else name
    return rf"{primed}\left({printer._print(node.s)}\right)"


def _tilde(latex: str) -> str:
    """The paper's mark for a transform, over the first letter of a name."""
    letter, mark, rest = latex.partition("_" if "_" in latex else "^")
    return rf"\widetilde{{{letter}}}{mark}{rest}"


def _parts(node: Application, printer: Any) -> tuple[str, list[str]]:
    """The label with its indices filled in, and the other arguments."""
    texts = [str(printer._print(x)) for x in node.arguments]
    indices = {int(n) - 1 for n in PLACEHOLDER.findall(node.label)}
    label = PLACEHOLDER.sub(lambda match: texts[int(match[1]) - 1], node.label)
    return label, [x for n, x in enumerate(texts) if n not in indices]


def _shown(node: BusyRoot) -> list[sp.Basic]:
    pairs = zip(node.rates, node.laws, strict=True)
    return [node.s, *(part for pair in pairs for part in pair), *node.args[3:]]


def as_text(expr: sp.Basic) -> str:
    """`str(expr)`, unless SymPy would evaluate an integral or a series just to order the terms."""
    is_costly = any(
        isinstance(part, sp.Integral | sp.Sum | sp.Product) and not part.free_symbols
        for part in subexpressions(expr)
    )
    return str(sp.sstr(expr, order="none" if is_costly else None))
