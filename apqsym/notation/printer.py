"""Laws, transforms and named parts, in the paper's notation."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, cast

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.expressions import (
    LST,
    PGF,
    Asymptotic,
    BusyPeriod,
    BusyRoot,
    Chance,
    DelayCycle,
    DelayedWait,
    Empirical,
    Expected,
    ForAll,
    General,
    Guarded,
    ImplicitRoot,
    Law,
    Level,
    Mixture,
    Moment,
    Named,
    NamedLaw,
    RawMoment,
    Residual,
    SymbolicMoment,
    SymbolicRawMoment,
    Template,
    Transform,
    Uniform,
    rebuilt,
)
from apqsym.expressions.laws.heavy import ByDensity
from apqsym.notation.algebra import Place, bracket
from apqsym.notation.matrices import MatrixPrinter
from apqsym.notation.names import name_tex, with_script, with_tilde

#: The label of the transform of a class's wait, given that it waits.
DELAYED_WAIT = r"\widetilde{W}_{+}^{(#1)}"

_S = sp.Symbol("s")
_APPLICATIONS = (LST, PGF, Chance, Named, Level, BusyPeriod, BusyRoot, DelayedWait, AppliedUndef)


class Printer(MatrixPrinter):
    """Any expression as TeX."""

    def _print(self, expr: Any, **options: Any) -> str:
        # SymPy would prefer an object's own `_latex`, which knows nothing of order or place.
        for kind in type(expr).__mro__:
            method = getattr(self, f"_set_{kind.__name__}", None)
            if method and kind.__module__.startswith("apqsym."):
                return str(method(expr))
        return super()._print(expr, **options)

    def tex(self, expr: Any, *place: Any, **options: Any) -> str:
        """A formula is printed without its domain."""
        bare = _without_guards(expr) if isinstance(expr, sp.Basic) else expr
        return super().tex(bare, *place, **options)

    def _takes_a_power(self, base: sp.Expr) -> bool:
        return isinstance(base, _APPLICATIONS) or super()._takes_a_power(base)

    def _transform(self, head: str, s: sp.Basic, parameters: Sequence[sp.Basic]) -> str:
        """The paper puts a semicolon between a transform's variable and its parameters."""
        rest = f"; {self.listed(parameters)}" if parameters else ""
        return head + bracket(self.tex(s, Place.INSIDE) + rest)

    # Laws

    def _set_Law(self, law: Law) -> str:
        return self.call(rf"\operatorname{{{type(law).__name__}}}", law.args)

    def _set_Exponential(self, law: Law) -> str:
        return rf"\operatorname{{Exp}}(\text{{mean }}{self.tex(law.mean(), Place.SCRIPT)})"

    def _set_General(self, law: General) -> str:
        name = name_tex(law.name)
        if law.index is None:
            return name
        return with_script(name, "^", f"({self.tex(law.index, Place.SCRIPT)})")

    def _set_NamedLaw(self, law: NamedLaw) -> str:
        return self.call(*self.labelled(law.label, law.arguments))

    def _set_Uniform(self, law: Uniform) -> str:
        return f"U_{{[{self.listed(law.args, Place.SCRIPT)}]}}"

    def _set_ByDensity(self, law: ByDensity) -> str:
        listed = ", ".join(
            (rf"\text{{{name} }}" if name in ("mean", "cv") else "") + self.tex(x, Place.SCRIPT)
            for name, x in law.plainest_parameters.items()
        )
        return rf"B_{{\mathrm{{{type(law).__name__}}}({listed})}}"

    def _set_Empirical(self, law: Empirical) -> str:
        return rf"B_{{\mathrm{{data}},{len(law.times)}}}"

    def _set_Transform(self, law: Transform) -> str:
        mapping = rf"{self.tex(law.variable)} \mapsto {self.tex(law.expr, Place.INSIDE)}"
        return r"\operatorname{Transform}" + bracket(mapping)

    def _set_DelayCycle(self, law: DelayCycle) -> str:
        plain = law.first == law.service
        return self.call("G", law.args[:2]) if plain else self.call("G_{0}", law.args)

    def _set_Residual(self, law: Residual) -> str:
        tex = self.tex(law.law)
        return with_script(tex if _is_one_symbol(law.law) else bracket(tex), "_", "e")

    def _set_Mixture(self, law: Mixture) -> str:
        return self._mixed(law, self.tex)

    def _mixed(self, law: Mixture, part_tex: Callable[[Law], str]) -> str:
        parts = []
        for weight, part in zip(law.weights, law.laws, strict=True):
            tex = part_tex(part)
            parts.append(f"{self.operand(weight)} {tex if _is_one_symbol(part) else bracket(tex)}")
        return f"{self.sum_sign(*law.over) if law.over else ''} {' + '.join(parts)}".strip()

    def transform_of(self, law: Law) -> str:
        """A law by its transform at s, which is how the paper states an equation between laws."""
        if isinstance(law, Mixture):
            return self._mixed(law, self.transform_of)
        if isinstance(law, DelayCycle) and law.first != law.service:
            return self._transform(r"\widetilde{G}_{0}", _S, law.args)
        return self.tex(law(_S))

    # Transforms and moments

    def _set_LST(self, transform: LST) -> str:
        law = transform.law
        is_named = isinstance(law, NamedLaw)
        name, rest = self.labelled(law.label, law.arguments) if is_named else (self.tex(law), [])
        return self._transform(_primed(with_tilde(name), int(transform.order)), transform.s, rest)

    def _set_RawMoment(self, moment: RawMoment | SymbolicRawMoment) -> str:
        tex = self.tex(moment.law, Place.INSIDE)
        if moment.order != 1:
            order = self.tex(moment.order, Place.SCRIPT)
            tex = f"{bracket(tex) if '^' in tex else tex}^{{{order}}}"
        return rf"\mathrm{{E}}[{tex}]"

    _set_SymbolicRawMoment = _set_RawMoment

    def _set_Chance(self, chance: Chance) -> str:
        relation = {"==": "=", "<=": r"\leq"}.get(chance.relation, chance.relation)
        law, x = (self.tex(part, Place.INSIDE) for part in chance.args)
        return r"\mathrm{P}" + bracket(f"{law} {relation} {x}")

    def _set_Expected(self, mean: Expected) -> str:
        law, x = mean.law, mean.variable
        body = "" if mean.body == 1 else rf"{self.operand(mean.body)} \, "
        if law.is_count:
            chance = r"\mathrm{P}" + bracket(f"{self.tex(law, Place.INSIDE)} = {self.tex(x)}")
            return f"{self.sum_sign(x, sp.S.Zero, sp.oo)} {body}{chance}"
        is_named = isinstance(law, General | Residual)
        name = self.tex(law) if is_named else f"F_{{{self.tex(law, Place.SCRIPT)}}}"
        return rf"\int_{{0}}^{{\infty}} {body}d{self.call(name, [x])}"

    def _set_PGF(self, pgf: PGF) -> str:
        name = with_tilde(self.tex(pgf.law)).replace(r"\widetilde", r"\widehat", 1)
        return self.call(_primed(name, int(pgf.order)), [pgf.s])

    def _set_SymbolicMoment(self, moment: SymbolicMoment) -> str:
        s, n = self.tex(moment.variable), self.tex(moment.order, Place.SCRIPT)
        derivative = rf"\frac{{d^{{{n}}}}}{{d {s}^{{{n}}}}} {self.operand(moment.expr)}"
        return rf"(-1)^{{{n}}} \left. {derivative} \right|_{{{s}=0}}"

    def _set_Named(self, named: Named) -> str:
        head, rest = self.labelled(named.label, named.arguments)
        shown = self.labelled(named.label, named.template.parameters)[1]
        if len(rest) > 1 and shown[0].name == "s":
            return self._transform(head, rest[0], rest[1:])
        return self.call(head, rest)

    def _set_Level(self, level: Level) -> str:
        if not isinstance(level.args[0], Template):  # inside its own definition
            return self.call(name_tex(level.args[0].name), level.arguments)
        return self._set_Named(cast(Named, level))

    def _set_BusyPeriod(self, period: BusyPeriod) -> str:
        return self._transform(r"\widetilde{G}", period.s, period.args[1:])

    def _set_BusyRoot(self, root: BusyRoot) -> str:
        pairs = [part for pair in zip(root.rates, root.laws, strict=True) for part in pair]
        if root.over is None:
            return self._transform(r"\psi", root.s, pairs)
        limits = self.sum_sign(*root.over).removeprefix(r"\sum")
        family = bracket(self.listed(pairs)) + limits
        return r"\psi" + bracket(f"{self.tex(root.s, Place.INSIDE)}; {family}")

    def _set_DelayedWait(self, wait: DelayedWait) -> str:
        name, _ = self.labelled(DELAYED_WAIT, [sp.Integer(wait.k)])
        return self.call(_primed(name, wait.order), [wait.s])

    def _set_Guarded(self, guarded: Guarded) -> str:
        return str(self._print(_without_guards(guarded)))

    def _set_Moment(self, moment: Moment) -> str:
        s, n, transform = self.tex(moment.variable), moment.order, self.operand(moment.expr)
        if n == 0:
            return rf"\lim_{{{s} \to 0}} {transform}"
        power = f"^{{{n}}}" if n > 1 else ""
        d = self._names.fixed("d")
        derivative = rf"\frac{{{d}{power}}}{{{d} {s}{power}}} {self.differentiated(moment.expr)}"
        return rf"{'-' * int(n % 2)}\left. {derivative} \right|_{{{s}=0}}"

    # Roots and limits

    def _set_ImplicitRoot(self, root: ImplicitRoot) -> str:
        places = (root.ends[0], root.variable, root.ends[1])
        interval = " < ".join(self.tex(x, Place.SCRIPT) for x in places)
        equation = " = ".join(self.tex(side, Place.INSIDE) for side in root.args[:2])
        return rf"\operatorname{{root}}_{{{interval}}}" + bracket(equation)

    def _set_Asymptotic(self, node: Asymptotic) -> str:
        """The right side of ~, or of an equation with an O."""
        return rf"{self.tex(node.args[0])} \quad ({self._approach(*node.approach)})"

    def _print_Order(self, order: sp.Order) -> str:
        places = (f"; {self._approach(x, point)}" for x, point in order.args[1:] if point != 0)
        return "O" + bracket(self.tex(order.expr, Place.INSIDE) + "".join(places))

    def _approach(self, x: sp.Symbol, point: sp.Expr, side: str = "") -> str:
        arrow = {"+": r"\downarrow", "-": r"\uparrow", "": r"\to"}[side]
        return f"{self.tex(x)} {arrow} {self.tex(point, Place.SCRIPT)}"

    # Conditions

    def _set_ForAll(self, condition: ForAll) -> str:
        ranges = (
            rf"{self.tex(low)} \leq {self.tex(index)} \leq {self.tex(high)}"
            for index, low, high in condition.ranges
        )
        return rf"{self.tex(condition.relation)} \text{{ for }} {', '.join(ranges)}"


@lru_cache(maxsize=10_000)
def _is_guarded(expr: sp.Basic) -> bool:
    is_arithmetic = expr.is_Add or expr.is_Mul or expr.is_Pow
    return isinstance(expr, Guarded) or (is_arithmetic and any(map(_is_guarded, expr.args)))


def _without_guards(expr: sp.Basic) -> Any:
    if isinstance(expr, Guarded):
        return _without_guards(expr.formula)
    return rebuilt(expr, _without_guards) if _is_guarded(expr) else expr


def _is_one_symbol(law: Law) -> bool:
    return law.holds_transform or isinstance(law, DelayCycle)


def _primed(name: str, order: int) -> str:
    """The name of a derivative. Brackets keep it apart from a class's superscript."""
    if order == 0:
        return name
    marks = r"\prime" * order if order <= 3 else f"[{order}]"
    return f"({name})^{{{marks}}}" if "^" in name else f"{name}^{{{marks}}}"
