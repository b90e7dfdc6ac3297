"""SymPy expressions as Lean terms, part for part. Nothing is simplified."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from apqsym import expressions as ours
from apqsym.errors import UnsupportedError
from apqsym.expressions.named import Application
from apqsym.expressions.substitution import unknowns
from apqsym.proof.lean.statement.terms import (
    INTEGER,
    LAW,
    NATURAL,
    NUMBER,
    Definition,
    Term,
    bind,
    bind_all,
    chain,
    constant,
    fresh,
    in_range,
    number,
    term,
    variable,
)

ZERO, ONE = number(0), number(1)
_FAMILY = f"{INTEGER} → {LAW}"
_SIGNS = {"positive": "<", "nonnegative": "≤", "negative": ">", "nonpositive": "≥"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥"}
_CONNECTIVES = {sp.And: "∧", sp.Or: "∨", sp.Not: "¬"}
_GREEK = {"lambda": "lam", "lamda": "lam", "lam": "lam", "mu": "μ", "rho": "ρ", "sigma": "σ"}
_BY_FORMULA = (
    *("Exponential", "Deterministic", "Gamma", "Erlang", "GammaByCV", "Uniform"),
    *("Hyperexponential", "PhaseType", "Empirical", "Transform", "Residual"),
)
_ZERO_AT_POLES = (sp.gamma, sp.factorial)


class Translator:
    """Translates the statements of one file, which share their symbols and definitions."""

    def __init__(self) -> None:
        self.declared: dict[Term, list[Term]] = {}  # what each variable is declared to be
        self._meaning: dict[Term, Any] = {}
        self._spelling: dict[Term, str] = {}
        self._variables: dict[Any, Term] = {}
        self._definitions: dict[Any, Definition] = {}
        self._shared: dict[Any, Definition] = {}
        self._bound: dict[sp.Basic, str] = {}  # the sorts of the symbols that are bound here
        self._names: set[str] = set()

    def condition(self, given: sp.Basic) -> Term:
        if isinstance(given, Relational):
            is_whole = all(map(self._is_index, given.args))
            lhs, rhs = (self.value(x, INTEGER if is_whole else NUMBER) for x in given.args)
            return relation(given.rel_op, lhs, rhs)
        if isinstance(given, ours.ForAll):
            return self._for_all(given.ranges, given.relation)
        if given is sp.true or given is sp.false:
            return constant(str(given))
        if (op := _CONNECTIVES.get(given.func)) is None:
            raise _unknown(given)
        parts = [self.condition(x) for x in given.args]
        return term(op, *parts) if op == "¬" else chain(op, parts, ZERO)

    def value(self, expr: Any, sort: str = NUMBER) -> Term:
        """A number, or an index."""
        if sort == INTEGER and not self._is_index(expr):
            raise UnsupportedError(f"{expr} is an index, but is not declared an integer")
        if expr.is_Matrix or (expr.is_Atom and expr.is_commutative is False):
            raise UnsupportedError("Lean's statements have no matrices")
        if isinstance(expr, sp.Integer):
            return number(int(expr), sort)
        if isinstance(expr, sp.Symbol):
            x = self._symbol(expr)
            return x if x.sort == sort else constant("Int.cast")(x)
        if isinstance(expr, sp.Add):
            first, *rest = sorted((self.value(x, sort) for x in expr.args), key=_place_in_sum)
            for x in rest:
                first = term("-", first, *x.args) if x.op == "neg" else term("+", first, x)
            return first
        if isinstance(expr, sp.Mul | sp.Rational) or _is_reciprocal(expr):
            return self._product(sp.Mul.make_args(expr), sort)
        if isinstance(expr, sp.Pow) and self._is_index(expr.exp):
            return _power(self.value(expr.base, sort), self.value(expr.exp, INTEGER))
        if isinstance(expr, sp.Indexed):
            sequence = self._variable(expr.base, f"{INTEGER} → " * len(expr.indices) + NUMBER, expr)
            return sequence(*(self.value(x, INTEGER) for x in expr.indices))
        if isinstance(expr, sp.Sum):
            return self._sum(expr.limits, lambda: self.value(expr.function))
        if isinstance(expr, sp.Piecewise):
            return self._cases(expr.args)
        if isinstance(expr, ours.Node):
            return self._node(expr)
        is_function = isinstance(expr, sp.Function | sp.Pow | sp.Min | sp.Max | sp.NumberSymbol)
        if is_function and all(isinstance(x, sp.Expr) for x in expr.args):
            # What holds for every function holds for exp, so Lean need not be told what it is.
            key = expr.func if isinstance(expr, AppliedUndef) else (expr.func,)
            function = self._variable(
                key, "K → " * len(expr.args) + NUMBER, name=expr.func.__name__
            )
            return function(*map(self.value, expr.args))
        raise _unknown(expr)

    def law(self, law: Any) -> Term:
        """Its transform, as a function."""
        if type(law) is ours.General:
            if law.is_family:
                return self._variable(law, LAW)
            return self._variable(law.family, _FAMILY)(self.value(law.index, INTEGER))
        if type(law) is ours.NamedLaw:
            return self._applied(law)
        if type(law) is ours.DelayCycle:
            rate, service = self.value(law.rate), self.law(law.service)
            stable = term("<", term("weighted", rate, constant("moment")(service, _order(1))), ONE)
            busy = constant("busy")(rate, service, self.law(law.first))
            return term("given", busy, term("≤", ZERO, rate), stable)
        if type(law) is ours.Mixture:
            s = fresh(NUMBER)
            mixed = self._weighted(law.weights, law.laws, law.over, lambda part: part(s))
            return term("given", bind("fun", s, mixed), *self._signs(law.weights, law.over))
        x = sp.Dummy("s")
        if type(law).__name__ not in _BY_FORMULA or (formula := law.transform_formula(x)) is None:
            raise _unknown(law)
        if type(law) is ours.Transform and not all(
            map(_keeps_moments, ours.subexpressions(formula))
        ):
            raise UnsupportedError("Lean's laws have finite moments, which this Transform may lack")
        s, body = self._symbol(x), self.value(formula)
        domain = self._domain(law.domain())
        if law.is_singular_at_zero or (type(law) is ours.Transform and _divides(body)):
            domain.append(constant("moment")(bind("fun", s, body), _order(0)))
            body = term("if", term("=", s, ZERO), ONE, body)
        return term("given", bind("fun", s, body), *domain)

    def _node(self, node: Any) -> Term:
        kind = type(node)
        if kind in (ours.Named, ours.Level):
            return self._applied(node)
        if kind is ours.Guarded:
            return term("given", self.value(node.formula), *self._domain(node.domain()))
        if kind is ours.LST and node.order == 0:
            s = self.value(node.s)
            return term("given", self.law(node.law)(s), s)
        if kind is ours.RawMoment:
            return constant("moment")(self.law(node.law), _order(node.order))
        if kind is ours.Moment:
            with self._binding(node.variable, NUMBER) as s:
                transform = bind("fun", s, self.value(node.expr))
            return constant("moment")(transform, _order(node.order))
        if kind is ours.BusyPeriod:
            rate, law = self.value(node.rate), self.law(node.law)
            return term(
                "given", constant("busy")(rate, law, law, self.value(node.s)), term("≤", ZERO, rate)
            )
        if kind is ours.BusyRoot:
            u = fresh(NUMBER)
            traffic = self._weighted(
                node.rates, node.laws, node.over, lambda B: term("-", ONE, B(u))
            )
            return constant("root")(self.value(node.s), bind("fun", u, traffic))
        if kind is ours.DelayedWait and node.order == 0 and node.definition() is not None:
            body = term("given", self.value(node.definition()), *self._domain(node.domain()))
            wait = self._define(body, f"wait of class {node.k}", [], body)
            return self._use(wait)
        raise _unknown(node)

    def _applied(self, use: Application) -> Term:
        if isinstance(use.args[0], sp.Dummy):  # a recursive definition's use of itself
            sorts = [INTEGER, *[NUMBER] * (len(use.arguments) - 1)]
            itself = self._variable(use.args[0], " → ".join([*sorts, NUMBER]), name="itself")
            return itself(*map(self.value, use.arguments, sorts))
        definition, given = self._template(use.template), use.values
        args = []
        for x in definition.parameters[: -1 if isinstance(use, ours.Law) else None]:
            argument = given[self._meaning[x]]
            if x.sort == _FAMILY and argument.is_family:
                args.append(self._variable(argument, _FAMILY))
            elif x.sort == _FAMILY:
                args.append(bind("fun", fresh(INTEGER), self.law(argument)))
            else:
                args.append(self.law(argument) if x.sort == LAW else self.value(argument, x.sort))
        return self._use(definition)(*args)

    def _use(self, definition: Definition) -> Term:
        """Copies of a definition that differ only in their symbols' names share one in Lean."""
        itself = (definition.recursion or ())[:1]
        own = (*definition.context, *itself, *definition.parameters)
        step = (definition.recursion or ())[2:]
        key = definition.name, bind_all("fun", own, definition.body), len(definition.context), step
        if key not in self._shared:
            self._shared[key] = replace(definition, name=self.title(f"({definition.name})"))
        return constant(self._shared[key])(*definition.context)

    def _template(self, template: Any) -> Definition:
        key = template, frozenset(x for x in self._bound.items() if x[0] in unknowns(template))
        if key in self._definitions:
            return self._definitions[key]
        is_law = isinstance(template.body, ours.Law)
        last = [self._symbol(sp.Dummy("s"))] * is_law
        body = self.law(template.body)(*last) if is_law else self.value(template.body)
        parameters = []
        for given in template.parameters:
            if isinstance(given, sp.Symbol):
                parameters.append(self._symbol(given))
            else:  # a law may be used as itself, as a family, or as both
                ways = (self._variables.get((given, sort)) for sort in (LAW, _FAMILY))
                parameters += [x for x in ways if x in body.free]
        recursion = None
        if isinstance(template, ours.Recursive):
            if [x.sort for x in parameters] != [INTEGER, *[NUMBER] * (len(parameters) - 1)]:
                raise UnsupportedError(f"{template.entry_id} has a second whole-number parameter")
            sort = " → ".join([*(x.sort for x in parameters), NUMBER])
            low, high, step = (self.value(x, INTEGER) for x in template.levels)
            start = low if template.levels[2] == 1 else high
            recursion = self._variable(template.tag, sort, name="itself"), start, step
            body = term(
                "given", body, term("≤", low, parameters[0]), term("≤", parameters[0], high)
            )
        return self._define(key, template.entry_id, [*parameters, *last], body, recursion, template)

    def _define(
        self,
        key: Any,
        name: str,
        parameters: list[Term],
        body: Term,
        recursion: Any = None,
        source: Any = None,
    ) -> Definition:
        if key not in self._definitions:
            free = body.free - {*parameters, *(recursion or ())[:1]}
            context = tuple(self.in_order(free))
            self._definitions[key] = Definition(
                name, context, tuple(parameters), body, source, recursion
            )
        return self._definitions[key]

    def _product(self, factors: Sequence[Any], sort: str) -> Term:
        above, below, is_negative = [], [], False
        for x in factors:
            if isinstance(x, sp.Rational):
                is_negative ^= x.p < 0
                above += [number(abs(x.p), sort)] * (abs(x.p) != 1)
                below += [number(x.q)] * (x.q != 1)
            elif _is_reciprocal(x):
                base = self.value(x.base)
                if isinstance(x.base, _ZERO_AT_POLES):  # so it is not asked to differ from 0
                    above.append(_power(constant("Inv.inv")(base), number(-int(x.exp), INTEGER)))
                else:
                    below.append(_power(base, number(-int(x.exp), INTEGER)))
            else:
                above.append(self.value(x, sort))
        top = chain("*", above, number(1, sort))
        product = term("/", top, chain("*", below, ONE)) if below else top
        return term("neg", product) if is_negative else product

    def _cases(self, cases: Sequence[Any]) -> Term:
        (then, test), *rest = cases
        if test is sp.true:
            return self.value(then)
        otherwise = self._cases(rest) if rest else term("given", ZERO, constant("False"))
        return term("if", self.condition(test), self.value(then), otherwise)

    def _sum(self, ranges: Sequence[Any], body: Any) -> Term:
        """SymPy lists the outermost range last."""
        if not ranges:
            return body()  # type: ignore[no-any-return]
        if len(ranges[-1]) != 3 or any(end.is_infinite for end in ranges[-1]):
            raise UnsupportedError("Lean's statements have no infinite series")
        low, high = (self.value(end, INTEGER) for end in ranges[-1][1:])
        with self._binding(ranges[-1][0], INTEGER) as i:
            return constant("sum")(low, high, bind("fun", i, self._sum(ranges[:-1], body)))

    def _for_all(self, ranges: Sequence[Any], condition: sp.Basic) -> Term:
        if not ranges:
            return self.condition(condition)
        low, high = (self.value(end, INTEGER) for end in ranges[0][1:])
        with self._binding(ranges[0][0], INTEGER) as i:
            return in_range(i, low, high, self._for_all(ranges[1:], condition))

    def _weighted(self, weights: Any, laws: Any, over: Any, of: Any) -> Term:
        def total() -> Term:
            pairs = zip(weights, laws, strict=True)
            return chain(
                "+", (term("weighted", self.value(w), of(self.law(B))) for w, B in pairs), ZERO
            )

        return self._sum([over] if over else [], total)

    def _signs(self, weights: Any, over: Any) -> list[Term]:
        signs = (sp.Ge(weight, 0, evaluate=False) for weight in weights)
        return [self._for_all([over] if over else [], sign) for sign in signs]

    def _domain(self, conditions: Sequence[sp.Basic]) -> list[Term]:
        return [x for x in map(self.hypothesis, conditions) if x]

    def hypothesis(self, condition: sp.Basic) -> Term | None:
        """None if Lean cannot be told it. A theorem is stronger without a hypothesis."""
        try:
            return self.condition(condition)
        except UnsupportedError:
            return None

    @contextmanager
    def _binding(self, symbol: sp.Symbol, sort: str) -> Iterator[Term]:
        outer = self._bound
        self._bound = {**outer, symbol: sort}
        try:
            yield self._symbol(symbol)
        finally:
            self._bound = outer

    def _is_index(self, expr: Any) -> bool:
        if isinstance(expr, sp.Symbol):
            return self._bound.get(expr, INTEGER if expr.is_integer else NUMBER) == INTEGER
        if isinstance(expr, sp.Add | sp.Mul):
            return all(map(self._is_index, expr.args))
        return isinstance(expr, sp.Integer)

    def _symbol(self, symbol: sp.Symbol) -> Term:
        return self._variable(symbol, INTEGER if self._is_index(symbol) else NUMBER, symbol)

    def _variable(self, key: Any, sort: str, sample: Any = None, name: str = "") -> Term:
        """`sample` is the symbol itself, or one entry of a sequence, with its declarations."""
        if (key, sort) in self._variables:
            return self._variables[key, sort]
        x = self._variables[key, sort] = fresh(sort)
        indices = [fresh(INTEGER) for _ in range(sort.count(f"{INTEGER} →"))]
        entry, zero = x(*indices), number(0, INTEGER if sort == INTEGER else NUMBER)
        signs = [op for sign, op in _SIGNS.items() if getattr(sample, f"is_{sign}", None)][:1]
        signs = signs or ["≠"] * (getattr(sample, "is_zero", None) is False)
        facts = [relation(op, *(zero, entry)[:: -1 if op == "≠" else 1]) for op in signs]
        facts += [constant("Law")(entry)] * isinstance(key, ours.General)
        self._meaning[x], self._spelling[x] = key, _spelled(name or key.name)
        self.declared[x] = [bind_all("∀", indices, fact) for fact in facts]
        return x

    def named(self, variables: Iterable[Term]) -> dict[Term, Term]:
        """The author's names for some variables. If two share one, the later gets a prime."""
        found: dict[Term, Term] = {}
        for x in variables:
            name, taken = self._spelling[x], {"K", *(y.name for y in found.values())}
            while name in taken:
                name += "'"
            found[x] = variable(name, x.sort)
        return found

    def in_order(self, variables: Iterable[Term]) -> list[Term]:
        age = list(self._spelling)
        return sorted(variables, key=lambda x: (self._spelling[x], age.index(x)))

    def title(self, text: str) -> str:
        """A new name for a definition or a theorem."""
        text = re.sub(r"[^\w .,+*()-]", "_", text)
        names = (f"«{text}{f' no. {n}' * (n > 1)}»" for n in count(1))
        self._names.add(name := next(name for name in names if name not in self._names))
        return name


def relation(op: str, lhs: Term, rhs: Term) -> Term:
    op = _RELATIONS.get(op, op)
    turned = {">": "<", "≥": "≤"}.get(op)
    return term(turned, rhs, lhs) if turned else term(op, lhs, rhs)


def _spelled(name: str) -> str:
    """A word gets a prime, so that it is no keyword and no name of Lean's or of the prelude's."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    head, _, rest = (word if word[:1].isalpha() else f"x_{word}").partition("_")
    known = head if len(head) == 1 else _GREEK.get(head)
    return f"{known or head}{'_' * bool(rest)}{rest}{'' if known else chr(39)}"


def _order(n: Any) -> Term:
    if not sp.S(n).is_Integer:
        raise UnsupportedError("Lean's statements have no moments of symbolic order")
    return number(int(n), NATURAL)


def _power(base: Term, exponent: Term) -> Term:
    if exponent.op != "number":
        return term("^", base, exponent)
    return base if exponent.name == 1 else term("^", base, _order(exponent.name))


def _is_reciprocal(expr: sp.Basic) -> bool:
    return isinstance(expr, sp.Pow) and isinstance(expr.exp, sp.Integer) and bool(expr.exp < 0)


def _keeps_moments(part: sp.Basic) -> bool:
    is_root = isinstance(part, sp.Pow) and not part.exp.is_integer
    return not is_root and (isinstance(part, sp.exp) or not isinstance(part, sp.Function))


def _divides(part: Term) -> bool:
    inside = [part.name.body] if isinstance(part.name, Definition) else part.args
    return part.op == "/" or any(map(_divides, inside))


def _place_in_sum(part: Term) -> tuple[bool, bool]:
    return part.op == "neg", part.op == "number"


def _unknown(expr: sp.Basic) -> UnsupportedError:
    return UnsupportedError(f"Lean's statements have no {type(expr).__name__}")
