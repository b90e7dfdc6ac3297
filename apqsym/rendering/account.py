"""What we tell a reader about an entry, as facts that any medium can set."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import sympy as sp

from apqsym.checking import Entry, Finding, Formula
from apqsym.checking.judging import is_algebra
from apqsym.checking.scope import ALL_N, AS_STATED
from apqsym.evidence import Evidence
from apqsym.expressions import Law
from apqsym.notation.display import Step
from apqsym.notation.formula import Equation, FormulaLike, expanded, sides, steps
from apqsym.notation.glossary import glossary
from apqsym.notation.notes import note_parts
from apqsym.notation.printer import Printer
from apqsym.notation.written import order_in
from apqsym.proof.repairs.change import Change, size
from apqsym.proof.result import Counterexample, Result
from apqsym.rendering.summary import MEANINGS, counted

_LARGEST_LEFTOVER = 400  # parts; nobody reads more, and the JSON has it all
_MOST_VALUES = 40  # of a counterexample that is typeset
_LONGEST_WHOLE = 60  # parts of a formula that an erratum shows in full
_DECLARATIONS = (
    *("zero", "positive", "negative", "nonnegative", "nonpositive", "nonzero", "even", "odd"),
    *("prime", "composite", "integer", "rational", "irrational", "real", "imaginary"),
)
_EVIDENCE = {
    "statistical": "Statistical",
    "exact paths": "Exact paths",
    "computed": "Computed",
}


@dataclass(frozen=True)
class Math:
    """Mathematics in a sentence."""

    tex: str
    typed: str = ""  # how a terminal shows it, if its author wrote it as plain text


#: Text, mathematics, or a reference to an entry.
Span = str | Math | Entry


@dataclass(frozen=True)
class Fact:
    """A heading with a sentence, displayed formulas, or both."""

    heading: str
    sentence: Sequence[Span] = ()
    display: Sequence[Step] = ()


def name(entry: Entry) -> str:
    """The entry's id as a reader would cite it: an equation's number goes in brackets."""
    return f"({entry.id})" if entry.id.isdecimal() else entry.id


def statement(entry: Entry, *, expand: bool = False) -> list[Step]:
    """The entry's formulas, typeset."""
    return steps(_formulas(entry, expand), order_in(entry.file))


def where_list(
    entry: Entry,
    *,
    expand: bool = False,
    known: Iterable[Entry] = (),
    last: Iterable[Entry] = (),
    with_printed: bool = False,
) -> list[Step]:
    """What the names in the statement stand for; `known` and `last` are as for `glossary`."""
    skipped, ends = ([x.template for x in some if x.template] for some in ([entry, *known], last))
    printed = entry.printed.formulas if entry.printed and with_printed and not expand else ()
    parts = glossary(sides([*_formulas(entry, expand), *printed]), skipped, ends)
    return [step for part in parts for step in steps([part], order_in())]


def _formulas(entry: Entry, expand: bool) -> Sequence[FormulaLike]:
    keep_left = entry.kind == "definition"
    return expanded(entry.formulas, keep_left=keep_left) if expand else entry.formulas


def name_among(entry: Entry, others: Iterable[Entry]) -> str:
    """The entry's name; with its place, if one of the others would be taken for it."""
    is_shared = any(other.id == entry.id and other is not entry for other in others)
    return f"{name(entry)} at {entry.where}" if is_shared else name(entry)


def verdict_in_words(finding: Finding, *, strict: bool = False) -> str:
    """The verdict with what qualifies it, such as "proved for all N, as corrected"."""
    words = finding.verdict
    if finding.failed_step:
        words += f" at step {finding.failed_step}"
    elif finding.ends is not None and finding.result is finding.ends:
        words += " at its ends"
    if words == "proved":
        words += _extent(finding)
    if words == "refuted" and _is_statistical(finding.evidence):
        words += " statistically"
    if finding.as_printed == "refuted":
        words += ", as corrected"
    elif finding.as_printed:
        words += f", but the printed form is not refuted (it is {finding.as_printed})"
    if finding.verdict == "proved" and finding.conditions:
        words += ", with conditions"
    if finding.warnings:
        words += ", with a warning"
    if finding.lean:
        words += finding.lean.mark
    weak = [x for x in finding.ancestors if x.verdict == "assumed" or not x.passes(strict)]
    if weak:
        entries = [finding.entry, *(ancestor.entry for ancestor in finding.ancestors)]
        named = (f"{name_among(x.entry, entries)} ({_weakness(x)})" for x in weak)
        words += f", but rests on {', '.join(named)}"
    return words


def _extent(finding: Finding) -> str:
    """What a proof covers by its own statement; or else what the author says that it does."""
    label = finding.entry.label
    shown = finding.entry.shown_scope(finding.conditions) if label in ("", ALL_N) else AS_STATED
    if label and label != shown:
        return f" (author's label: {label})"
    return "" if shown == AS_STATED else f" for {shown}"


def scope_in_words(finding: Finding) -> str:
    """The numbers of classes covered, and who says so."""
    label, shown = finding.entry.label, finding.entry.shown_scope(finding.conditions)
    return shown if label in ("", shown) else f"{label}, by the author's label"


def _weakness(finding: Finding) -> str:
    if finding.as_printed not in (None, "refuted"):
        return "its printed form is not refuted"
    return finding.verdict + ", with a warning" * bool(finding.warnings)


def _is_statistical(evidence: Evidence | None) -> bool:
    return evidence is not None and evidence.method == "statistical"


def setting(entry: Entry, before: Entry | None = None) -> Iterator[Fact]:
    """What the author said besides the formulas; in short, if it repeats the entry `before`."""
    if entry.note:
        yield Fact("Note", _with_mathematics(entry.note))
    if declared := _declarations(entry):
        is_repeated = before is not None and len(declared) > 2 and declared == _declarations(before)
        yield Fact("Symbols", ["as above"] if is_repeated else _listed(declared, "; "))
    if entry.assumptions:
        shared = before.assumptions if before else ()
        if len(shared) < 2 or not set(shared) <= set(entry.assumptions):
            shared = ()
        own: list[Span] = [_math(x, entry) for x in entry.assumptions if x not in shared]
        yield Fact("Assumes", _listed(([x] for x in ["as above"] * bool(shared) + own), "; "))
    if entry.uses:
        yield Fact("Uses", _listed([entry.parents.get(id, id)] for id in entry.uses))


def _with_mathematics(note: str) -> list[Span]:
    return [Math(tex, typed) if tex else typed for typed, tex in note_parts(note)]


def _declarations(entry: Entry) -> list[list[Span]]:
    """What the symbols of a claim were declared to be, since a proof assumes that too."""
    kinds: dict[str, list[sp.Basic]] = {}
    for symbol in entry.unknowns if is_algebra(entry) else ():
        declared = [name for name in _DECLARATIONS if getattr(symbol, f"is_{name}", False)]
        plainest = [x for x in declared if not any(_implies(y, x) for y in declared if y != x)]
        kinds.setdefault(" ".join(plainest), []).append(_typical(symbol))
    return [
        [*_listed([_math(x)] for x in symbols), f" {kind}"]
        for kind, symbols in sorted(kinds.items())
        if kind
    ]


def _typical(unknown: sp.Basic) -> sp.Basic:
    """A sequence is shown by a member."""
    is_sequence = isinstance(unknown, sp.IndexedBase)
    return sp.IndexedBase(unknown.label)[sp.Symbol("i")] if is_sequence else unknown


@cache
def _implies(declared: str, other: str) -> bool:
    return bool(getattr(sp.Symbol("x", **{declared: True}), f"is_{other}"))


def details(finding: Finding) -> Iterator[Fact]:
    """All that there is to say about a checked entry, after its statement."""
    entry = finding.entry
    yield Fact("Verdict", [f"{verdict_in_words(finding)} — {MEANINGS[finding.verdict]}"])
    yield from outcome(finding)
    yield from setting(entry)
    if finding.supports:
        yield Fact("Rests on", _listed(_supports(finding), "; "))
    yield from _as_printed(finding)
    yield from _printed_grounds(finding)
    yield Fact("Source", [place(finding)])


def outcome(finding: Finding) -> Iterator[Fact]:
    """How the entry was settled; for a failure, which part failed and why."""
    if finding.evidence:
        yield from evidence_facts(finding.evidence)
    results = finding.all_results
    wrong = [n for n, result in enumerate(results) if result.verdict in ("refuted", "undecided")]
    for index in wrong:
        if len(results) > 1:
            yield _failed_part(finding.entry, index)
        yield from result_facts(replace(results[index], warnings=()), finding.entry)
    if finding.result is not None and not wrong:
        whole = replace(finding.result, conditions=finding.conditions, warnings=())
        yield from result_facts(whole, finding.entry)
    if finding.lean and finding.lean.reason and finding.verdict == "proved":
        yield Fact("Not in Lean", [finding.lean.reason])
    yield from (Fact("Warning", [warning]) for warning in finding.warnings)


def failure(finding: Finding) -> Iterator[Fact]:
    """What an author needs to mend an entry that does not pass."""
    entry = finding.entry
    if finding.passes(strict=True):
        return  # the fault lies in what it rests on
    if len(entry.formulas) == 1 or finding.verdict not in ("refuted", "undecided"):
        yield Fact("Statement", display=statement(entry))
    yield from outcome(finding)
    if finding.as_printed not in (None, "refuted"):
        yield from _as_printed(finding)
        yield from _printed_grounds(finding)


def place(finding: Finding) -> str:
    """The file and line to look at: for a broken chain, those of the step."""
    entry = finding.entry
    line = entry.formulas[finding.failed_step - 1].line if finding.failed_step else None
    return f"{entry.file}:{line or entry.line}"


def erratum(finding: Finding) -> Iterator[Fact]:
    """The printed form and the right form, as far as they differ, and what tells them apart."""
    entry = finding.entry
    words = [entry.title] if entry.title and not entry.formulas else []
    printed, meant = _contrast(entry)
    yield Fact(
        "As printed", [entry.printed.text] if entry.printed and entry.printed.text else [], printed
    )
    yield Fact("Corrected" if finding.passes() else "Meant", words, meant)
    yield from _printed_grounds(finding)
    if entry.note:
        yield Fact("Note", _with_mathematics(entry.note))
    how = ", statistically" * _is_statistical(finding.printed_evidence)
    yield Fact("Verdict", [f"refuted as printed{how}; {verdict_in_words(finding)}"])
    yield from _provisos(finding.conditions, entry)


def _contrast(entry: Entry) -> tuple[list[Step], list[Step]]:
    """The printed formulas and the entry's own. Of two long ones, just the passages that differ."""
    printed, order = entry.printed.formulas if entry.printed else (), order_in(entry.file)
    changes = (Change.between(x, y) for x in printed[:1] for y in entry.formulas)
    if len(printed) != 1 or not (alike := [change for change in changes if change]):
        return steps(printed, order), statement(entry)
    change = min(alike, key=lambda change: size(change.passage[0]))
    before, after = (steps([Equation(*x)], order) for x in (change.before, change.after))
    whole = size(change.before[0]) + size(change.before[2])
    if whole > _LONGEST_WHOLE and 2 * size(change.passage[0]) < whole:
        old, new = (Printer(order).tex(part) for part in change.passage)
        before, after = ([Step(rf"\cdots {tex} \cdots")] for tex in (old, new))
    return before, after


def result_facts(result: Result, entry: Entry | None = None) -> Iterator[Fact]:
    """The grounds of one verdict of the checker."""
    if result.verdict == "proved" and result.method:
        yield Fact("Method", [result.method])
    if result.verdict == "numeric":
        points = counted(result.points, "point", "points")
        yield Fact("Agreement", [f"at {points}, to {result.digits} digits"])
        if result.tried:
            yield Fact("Tried", [result.range_tried])
    yield from _provisos(result.conditions, entry)
    if result.reason:
        yield Fact("Reason", [result.reason])
    if result.repair:
        words = result.repair.change.words(order_in(entry.file) if entry else None)
        yield Fact("Repair", ["holds with ", *(_span(word, entry) for word in words)])
    if result.leftover is not None and result.verdict != "proved":
        yield _leftover(result.leftover)
    if result.counterexample:
        yield from _counterexample(result.counterexample)
    yield from (Fact("Warning", [warning]) for warning in result.warnings)


def evidence_facts(evidence: Evidence) -> Iterator[Fact]:
    """What an experiment found, and how to repeat it."""
    figures = {
        "sample size": None if evidence.sample_size is None else f"{evidence.sample_size:,}",
        "seed": evidence.seed,
        "statistic": None if evidence.statistic is None else f"{evidence.statistic:.3g}",
        "threshold": None if evidence.threshold is None else f"{evidence.threshold:.3g}",
    }
    known = ", ".join(f"{what} {value}" for what, value in figures.items() if value is not None)
    heading = _EVIDENCE.get(evidence.method, "Evidence")
    yield Fact(heading, [f"{evidence.summary} ({known})" if known else evidence.summary])


def _provisos(conditions: Sequence[sp.Basic], entry: Entry | None) -> Iterator[Fact]:
    if conditions:
        yield Fact("Provided", _listed(([_math(x, entry)] for x in conditions), "; "))


def _supports(finding: Finding) -> Iterator[list[Span]]:
    """The ancestors that are short of a proof, grouped by verdict."""
    for verdict in MEANINGS:
        if entries := [support.entry for support in finding.supports if support.verdict == verdict]:
            yield [f"{verdict}: ", *_listed([entry] for entry in entries)]


def _as_printed(finding: Finding) -> Iterator[Fact]:
    if printed := finding.entry.printed:
        display = steps(printed.formulas, order_in(finding.entry.file))
        yield Fact("As printed", [printed.text] if printed.text else [], display)


def _printed_grounds(finding: Finding) -> Iterator[Fact]:
    if finding.printed_evidence:
        summary = f"on the printed form, {finding.printed_evidence.summary}"
        yield from evidence_facts(replace(finding.printed_evidence, summary=summary))
    if (result := finding.printed_result) is not None:
        yield from result_facts(replace(result, leftover=None, warnings=()), finding.entry)


def _failed_part(entry: Entry, index: int) -> Fact:
    if index == len(entry.formulas):
        words = "every step holds where its two lines have values, but that does not join the ends"
        ends = Formula(entry.lhs, "==", entry.rhs)
        return Fact("Ends", [words], steps([ends], order_in(entry.file)))
    formula = entry.formulas[index]
    heading = f"{'Step' if entry.kind == 'chain' else 'Formula'} {index + 1}"
    line = [f"{entry.file}:{formula.line}"] if formula.line else []
    return Fact(heading, line, steps([formula], order_in(entry.file)))


def _leftover(leftover: sp.Expr) -> Fact:
    parts = zip(sp.preorder_traversal(leftover), range(_LARGEST_LEFTOVER), strict=False)
    if len(list(parts)) == _LARGEST_LEFTOVER or _is_long(leftover):
        return Fact("Left over", ["an expression too long to show; --json gives it"])
    return Fact("Left over", display=steps([Equation(leftover)]))


def _counterexample(example: Counterexample) -> Iterator[Fact]:
    if len(example.values) > _MOST_VALUES or any(map(_is_long, example.values.values())):
        yield Fact("Counterexample", [str(example)])  # which leaves much out
        return
    given: list[list[Span]] = [
        [Math(steps([Equation(symbol, "==", value)])[0].tex)]
        for symbol, value in example.values.items()
        if symbol not in example.idle
    ]
    laws = {general: law for general, law in example.laws.items() if general not in example.idle}
    given += [[_math(general), " is ", _law(law)] for general, law in laws.items()]
    given += [
        [_math(sp.Eq(sp.Function(function)(*rule.variables), rule.expr, evaluate=False))]
        for function, rule in example.functions.items()
    ]
    yield Fact("Counterexample", _listed(given) or ["the sides are different numbers"])
    if example.subject:
        yield Fact("In the limit", [f"{example.subject} is {example.lhs}"])
        return
    yield Fact("Left side", [example.lhs])
    yield Fact("Right side", [example.rhs])


def _is_long(value: sp.Basic) -> bool:
    return any(max(abs(x.p), x.q) > 10**40 for x in value.atoms(sp.Rational))


def _law(law: sp.Basic) -> Span:
    """A law by its Python name, so that the reader can type it in again."""
    return str(law) if isinstance(law, Law) else _math(law)


def _span(word: str | sp.Basic, entry: Entry | None) -> Span:
    return word if isinstance(word, str) else _math(word, entry)


def _math(expr: sp.Basic, entry: Entry | None = None) -> Math:
    return Math(Printer(order_in(entry.file) if entry else None).tex(expr))


def _listed(items: Iterable[Sequence[Span]], separator: str = ", ") -> list[Span]:
    return [span for item in items for span in (separator, *item)][1:]
