"""Lean terms, and their text. Equal terms are one object, whatever their bound variables' names."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import chain as joined
from itertools import count
from typing import Any
from weakref import WeakValueDictionary

NUMBER, INTEGER, NATURAL, LAW = "K", "Int", "Nat", "K → K"
BINDERS = ("fun", "∀")
RELATIONS = ("=", "≠", "<", "≤")
_PRECEDENCE = {"→": 25, "∨": 30, "∧": 35, "+": 65, "-": 65, "*": 70, "weighted": 70, "/": 70}
_ATOM = 1024


@dataclass(frozen=True, eq=False)
class Term:
    """An operator with its arguments. Make one with `term`.

    Two operators only say where a formula has a value, and Lean does not see them. `given` is its
    first argument, provided that the others hold or have values. `weighted` is a product whose
    second factor needs no value if the first is 0.
    """

    op: str
    args: tuple[Term, ...]
    name: Any  # of a variable or a constant; or a number, a `Definition`, or a de Bruijn index
    sort: str  # of a variable or a number, or of the variable that a binder binds

    @cached_property
    def free(self) -> frozenset[Term]:
        own = [self] if self.op == "variable" else []
        return frozenset(own).union(*(x.free for x in self.args))

    @cached_property
    def reach(self) -> int:
        """How many binders around it this term refers to."""
        inside = max((x.reach for x in self.args), default=0) - (self.op in BINDERS)
        return int(self.name + 1) if self.op == "bound" else max(inside, 0)

    @cached_property
    def bare(self) -> Term:
        """The same without `given` and `weighted`."""
        if self.op == "given":
            return self.args[0].bare
        op = "*" if self.op == "weighted" else self.op
        return term(op, *(x.bare for x in self.args), name=self.name, sort=self.sort)

    def at(self, value: Term) -> Term:
        """The body of a binder, at a value of its variable."""
        return _opened(self.args[0], value, 0)

    def __call__(self, *args: Term) -> Term:
        if not args:
            return self
        if self.op == "fun":
            return self.at(args[0])(*args[1:])
        if self.op == "given":
            return term("given", self.args[0](*args), *self.args[1:])
        return term("apply", *(self.args if self.op == "apply" else [self]), *args)

    @cached_property
    def _shown(self) -> tuple[str, int]:
        return _show(self)

    def text(self, precedence: int = 0) -> str:
        shown, own = self._shown
        return shown if own >= precedence else f"({shown})"

    def __str__(self) -> str:
        """As an argument."""
        return self.text(_ATOM)


@dataclass(frozen=True, eq=False)
class Definition:
    """A Lean definition. A recursive one has (itself, start, step), and its level comes first."""

    name: str
    context: tuple[Term, ...]  # the symbols that its body uses, apart from its own parameters
    parameters: tuple[Term, ...]
    body: Term
    source: Any = None  # the template, for a comment
    recursion: tuple[Term, Term, Term] | None = None

    def at(self, args: Iterable[Term]) -> dict[Term, Term]:
        return dict(zip((*self.context, *self.parameters), args, strict=True))

    @property
    def value(self) -> Term:
        if self.recursion is None:
            return self.body
        itself, start, step = self.recursion
        body = bind_all("fun", [itself, *self.parameters], self.body)
        return constant("levels")(start, step, body, *self.parameters)


_KNOWN: WeakValueDictionary[Any, Term] = WeakValueDictionary()
_FRESH = count()
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def term(op: str, *args: Term, name: Any = None, sort: str = "") -> Term:
    key = op, tuple(map(id, args)), name, sort
    return _KNOWN.get(key) or _KNOWN.setdefault(key, Term(op, args, name, sort))


def variable(name: str, sort: str) -> Term:
    return term("variable", name=name, sort=sort)


def fresh(sort: str) -> Term:
    """A new variable. No author's name has such subscripts."""
    return variable("xi"[sort == INTEGER] + str(next(_FRESH)).translate(_SUBSCRIPTS), sort)


def constant(name: str | Definition) -> Term:
    return term("constant", name=name)


def number(n: int, sort: str = NUMBER) -> Term:
    return term("neg", number(-n, sort)) if n < 0 else term("number", name=n, sort=sort)


def chain(op: str, items: Iterable[Term], empty: Term) -> Term:
    total, *rest = list(items) or [empty]
    for item in rest:
        total = term(op, total, item)
    return total


def bind(op: str, x: Term, body: Term) -> Term:
    return term(op, _closed(body, x, 0), sort=x.sort)


def bind_all(op: str, variables: Iterable[Term], body: Term) -> Term:
    for x in reversed(list(variables)):
        body = bind(op, x, body)
    return body


def in_range(i: Term, low: Term, high: Term, condition: Term) -> Term:
    """The condition, for every i from low to high."""
    return bind("∀", i, term("→", term("≤", low, i), term("→", term("≤", i, high), condition)))


def substitute(within: Term, values: Mapping[Term, Term]) -> Term:
    """Put values for variables, all at once."""

    @cache
    def visit(part: Term) -> Term:
        if part.free.isdisjoint(values):
            return part
        return values.get(part) or _rebuilt(part, visit)

    return visit(within)


def _rebuilt(part: Term, change: Callable[[Term], Term]) -> Term:
    if part.op in BINDERS:  # opened, so that a function put in its body can be applied there
        x = fresh(part.sort)
        return bind(part.op, x, change(part.at(x)))
    args = list(map(change, part.args))
    return args[0](*args[1:]) if part.op == "apply" else term(part.op, *args)


@lru_cache(maxsize=200_000)
def _opened(part: Term, value: Term, level: int) -> Term:
    if part.reach <= level:
        return part
    args = (_opened(x, value, level + (part.op in BINDERS)) for x in part.args)
    return value if part.op == "bound" else term(part.op, *args, sort=part.sort)


@lru_cache(maxsize=200_000)
def _closed(part: Term, x: Term, level: int) -> Term:
    if x not in part.free:
        return part
    args = (_closed(y, x, level + (part.op in BINDERS)) for y in part.args)
    return term("bound", name=level) if part is x else term(part.op, *args, sort=part.sort)


def _show(part: Term) -> tuple[str, int]:
    """The text of a term, and how tightly it binds."""
    op, args = part.op, part.args
    if op == "given":
        return args[0].text(), 0
    if not args:
        return str(getattr(part.name, "name", part.name)), _ATOM
    if op in BINDERS:
        taken = {x.name for x in part.free}
        letters = {INTEGER: "ijmnl", NUMBER: "uvwxy"}.get(part.sort, "FGH")
        names = joined(letters, (f"{letters[0]}_{n}" for n in count(1)))
        x = variable(next(name for name in names if name not in taken), part.sort)
        return f"{op} {x} : {x.sort}{' =>' if op == 'fun' else ','} {part.at(x).text()}", 0
    if op == "apply":
        is_cast = args[0].name == "Int.cast"
        return (f"(Int.cast {args[1]} : K)", _ATOM) if is_cast else (" ".join(map(str, args)), 1023)
    if op == "if":
        return "if {} then {} else {}".format(*(x.text() for x in args)), 0
    if op == "neg":
        return f"-{args[0].text(76)}", 65
    if op == "¬":
        return f"¬ {args[0]}", 40
    if op == "^":
        base = args[0] if _is_typed(args[0]) else f"({args[0].text()} : K)"
        return f"{base} ^ ({args[1].text()} : {sort_of(args[1])})", 75
    if op in RELATIONS:
        left = args[0].text(51) if _is_typed(part) else f"({args[0].text()} : {sort_of(args[0])})"
        return f"{left} {op} {args[1].text(51)}", 50
    own, symbol = _PRECEDENCE[op], "*" if op == "weighted" else op
    return f"{args[0].text(own + (own < 50))} {symbol} {args[1].text(own + (own > 50))}", own


def _is_typed(part: Term) -> bool:
    """Whether Lean can tell an expression's sort from a variable that stands in it."""
    if part.op == "apply":
        head = part.args[0]
        return head.op == "variable" or (
            isinstance(head.name, Definition) and any(NUMBER in x.sort for x in head.name.context)
        )
    inside = part.args[:1] if part.op == "^" else () if part.op in ("if", "given") else part.args
    return part.op == "variable" or any(map(_is_typed, inside))


def sort_of(part: Term) -> str:
    """Whether an expression is an index or a number."""
    if part.op in ("variable", "number"):
        return part.sort
    return NUMBER if part.op in ("apply", "if") else sort_of(part.args[0])
