"""What a notebook shows for our objects. Showing something never runs a check."""

from collections.abc import Iterator
from functools import singledispatch

import sympy as sp

from apqsym.checking import Derivation, Entry, Finding
from apqsym.checking.finding import Findings
from apqsym.evidence import Evidence
from apqsym.expressions import Template
from apqsym.model.description import options_in_words
from apqsym.model.queue import Queue
from apqsym.model.target import Target
from apqsym.model.waiting import WaitingTime
from apqsym.notation.formula import steps
from apqsym.notation.glossary import definition_of
from apqsym.notation.printer import Printer
from apqsym.notation.written import order_in
from apqsym.planning.analysis import Analysis
from apqsym.planning.tuning import Tuning
from apqsym.proof.result import Result
from apqsym.rendering import account, summary
from apqsym.rendering.account import Fact, Math
from apqsym.rendering.planning import analysis_report, as_text, tuning_report
from apqsym.rendering.queues import wait_steps
from apqsym.rendering.web.markup import Content, table, tag
from apqsym.rendering.web.pieces import asset, badge, facts, finding_body, formula, heading, math


def to_html(subject: object) -> str:
    """The HTML of any object that is `Displayed`."""
    return str(tag("div", tag("style", asset("pieces.css")), _content(subject), class_="apqsym"))


@singledispatch
def _content(subject: object) -> Content:
    return tag("pre", repr(subject))


@_content.register
def _queue(queue: Queue) -> Content:
    headings = ["Class", "Arrival rate", "Accumulation rate", "Service", "Target"]
    columns = queue.arrival_rates, queue.accumulation_rates, queue.services, queue.targets
    rows = (
        (name, _math(arrival), _math(rate), str(law), _target(target))
        for name, arrival, rate, law, target in zip(queue.names, *columns, strict=True)
    )
    figures = {"Utilisation": queue.utilisation, "Servers": queue.servers, "Power": queue.power}
    shown = (Fact(name, [Math(_tex(value))]) for name, value in figures.items() if value != 1)
    return table(headings, rows), facts(shown), (tag("p", x) for x in options_in_words(queue))


@_content.register
def _wait(wait: WaitingTime) -> Content:
    return formula(wait_steps(wait))


@_content.register
def _template(template: Template) -> Content:
    return formula(steps([definition_of(template)], order_in()))


@_content.register
def _result(result: Result) -> Content:
    meaning = summary.MEANINGS[result.verdict]
    return tag("p", badge(result.verdict), " ", meaning), facts(account.result_facts(result))


@_content.register
def _evidence(evidence: Evidence) -> Content:
    outcome = Fact("Outcome", ["passed" if evidence.passed else "failed"])
    return facts([outcome, *account.evidence_facts(evidence)])


@_content.register
def _entry(entry: Entry) -> Content:
    kind = badge("defined") if entry.kind == "definition" else tag("em", f"({entry.kind})")
    statement = formula(account.statement(entry))
    return heading(entry, {}, kind), statement, facts(account.setting(entry))


@_content.register
def _derivation(derivation: Derivation) -> Content:
    return tag("h2", derivation.title), (_spaced(_entry(entry)) for entry in derivation)


@_content.register
def _finding(finding: Finding) -> Content:
    return finding_body(finding, {})


@_content.register
def _findings(findings: Findings) -> Iterator[Content]:
    yield tag("p", summary.conclusion(findings))
    yield table(
        ["Entry", "Title", "Verdict"],
        ((account.name(f.entry), f.entry.title, account.verdict_in_words(f)) for f in findings),
    )
    yield from (_spaced(_finding(finding)) for finding in summary.failures(findings))


@_content.register
def _analysis(analysis: Analysis) -> Content:
    return tag("pre", as_text(analysis_report(analysis)))


@_content.register
def _tuning(tuning: Tuning) -> Content:
    return tag("pre", as_text(tuning_report(tuning)))


def _target(target: Target | None) -> str:
    return f"{float(100 * target.fraction):g} % within {float(target.within):g}" if target else ""


def _spaced(content: Content) -> Content:
    return tag("div", content, style="margin: 1em 0")


def _tex(value: sp.Basic | int) -> str:
    return Printer().tex(sp.sympify(value))


def _math(value: sp.Basic) -> Content:
    return math(_tex(value))
