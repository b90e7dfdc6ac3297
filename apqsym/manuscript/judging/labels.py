"""A labelled formula with its definitions written out, ready for export."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from apqsym.errors import ParameterError, UnknownEntryError, UnsupportedError
from apqsym.manuscript.formula.choices import Doubt
from apqsym.manuscript.formula.evaluating import evaluated
from apqsym.manuscript.formula.pieces import Unread
from apqsym.manuscript.formula.showing import shown, shown_name
from apqsym.manuscript.formula.terms import free_symbols, mapped, name_of, names_in, parts
from apqsym.manuscript.judging.context import Unreadable
from apqsym.manuscript.judging.defining import is_descriptive, is_name, parameters_of
from apqsym.manuscript.judging.judge import FormulaJudge
from apqsym.manuscript.judging.laws import Lowering
from apqsym.manuscript.judging.question import Answer, Question
from apqsym.manuscript.judging.reading import ReadChain
from apqsym.manuscript.judging.unfolding import TooLarge, Unfolder, definitions_in
from apqsym.manuscript.judging.walk import Walk
from apqsym.manuscript.source import Formula, Manuscript


@dataclass(frozen=True)
class Labelled:
    """The last side of a labelled equation, and the symbols that it depends on."""

    name: str
    expression: Any
    arguments: tuple[sp.Symbol, ...]


def labelled(manuscript: Manuscript, label: str) -> Labelled:
    """The formula with a label. Nothing is checked: each definition is taken as it stands."""
    found = (x for x in manuscript.items if isinstance(x, Formula) and label in x.labels)
    if (wanted := next(found, None)) is None:
        raise UnknownEntryError(f"no formula has the label {label}")
    walk = Walk(manuscript)
    for formula in walk.formulas():
        judge = FormulaJudge(walk, formula, lambda asked: list(map(_on_trust, asked)))
        if (formula.file, formula.line) == (wanted.file, wanted.line) and formula.is_display:
            break
        judge.links()
    try:
        chains = [walk.read(x) for x in walk.chains(wanted) if x.signs]
        judge.learner.look_ahead(chains[1:])
        return _written_out(walk, _chain_at(wanted, label, chains), label)
    except (Unread, TooLarge) as error:
        reason = str(error) or "it is too large"
        raise UnsupportedError(f"{wanted.file}:{wanted.line}: {label}: {reason}") from None


def _on_trust(question: Question) -> Answer:
    return Answer("defined" if question.may_define and question.opens_chain else "numeric")


def _chain_at(formula: Formula, label: str, chains: list[ReadChain]) -> ReadChain:
    row = next(x for x in formula.rows if label in x.labels)
    own = {id(token) for token in row.tokens}
    on_row = (x for x in chains if any(id(piece.token) in own for piece in x.chain.pieces))
    if (chain := next(on_row, None)) is None:
        raise Unread("it is not an equation")
    if any(chain.relation(n) != "==" for n in range(len(chain.chain.signs))):
        raise Unread("it is not an equation")
    return chain


def _written_out(walk: Walk, chain: ReadChain, label: str) -> Labelled:
    first, *others = chain.sides(len(chain.chain.signs))
    for other in others:
        if any(x.doubt is not Doubt.CONVENTION and x.taken for x in other.choices):
            raise Unread(f"it may be {shown(first.value[0])} or {shown(other.value[0])}")
    (value,), left = first.value, chain.side(0)
    name = left.value[0] if left is not None and is_name(left.value[0]) else None
    own = parameters_of(name, is_declared=True) if name is not None else ()
    entries = walk.context.bearing_on(names_in(value), lambda x: isinstance(x.given, Unreadable))
    context: list[Any] = [x.given for x in entries]
    definitions = [
        x
        for x in definitions_in(context)
        if not (x.is_example or x.target in own or x.target == name or is_descriptive(x.value))
    ]
    lowering = Lowering([])  # code cannot take a law, so its moments are arguments like any other
    expression = _with_plain_entries(lowering(Unfolder(definitions)(value)))
    if unknown := [x for x in parts(expression) if isinstance(x, AppliedUndef | sp.Indexed)]:
        raise Unread(f"nothing before it gives a formula for {shown(unknown[0])}")
    symbols = [*(x for x in own if x.name in names_in(expression)), *free_symbols(expression)]
    names = {x: sp.Symbol(_identifier(x.name)) for x in symbols}
    if len(set(names.values())) < len(names):
        raise ParameterError(f"two of the names in {label} differ only in marks that code lacks")
    expression = evaluated(expression, lambda x: names.get(x, x))
    arguments = tuple(x for x in names.values() if expression.has(x))
    return Labelled(_identifier(label.rpartition(":")[2]), expression, arguments)


def _with_plain_entries(expr: Any) -> Any:
    """b[1], p(0) and the like are arguments, as plain symbols are."""

    def plain(part: Any) -> Any:
        is_entry = name_of(part) and not part.is_Symbol and len(names_in(part)) == 1
        return sp.Symbol(shown(part)) if is_entry else part

    return mapped(expr, plain)


def _identifier(name: str) -> str:
    text = re.sub(r"\W+", "_", shown_name(name).replace("~", "_tilde").replace("'", "_prime"))
    return text.strip("_") or "formula"
