"""The report: one page that needs no network, with the summary and the errata first."""

import itertools
from collections.abc import Iterator, Sequence

from apqsym.checking import Finding
from apqsym.rendering import account, summary
from apqsym.rendering.manuscript import key, unique_ids
from apqsym.rendering.web.graph import graph
from apqsym.rendering.web.markup import Content, Html, join, table, tag
from apqsym.rendering.web.page import filter_bar, page, provenance
from apqsym.rendering.web.pieces import Anchors, badge, facts, finding_body, heading, link

_Section = tuple[str, str, list[Finding]]  # its anchor, its title and its findings


def report(findings: Sequence[Finding], command: str) -> str:
    """The page for some findings, which running `command` makes again."""
    entries = [finding.entry for finding in findings]
    anchors = {entry: f"entry-{key(id)}" for entry, id in unique_ids(entries).items()}
    reuse = summary.reuse(findings) or "Every verdict was computed afresh."
    parts: dict[str, Content] = {
        "Summary": _summary(findings, anchors),
        "Errata": [_erratum(finding, anchors) for finding in summary.errata(findings)],
        "Entries": _entries(findings, anchors),
        "Dependencies": _dependencies(findings, anchors),
        "Reproduce": provenance(command, reuse),
    }
    source = tag("p", credit) if (credit := summary.credit(entries)) else ""
    return page(summary.title(entries), source, parts)


def _summary(findings: Sequence[Finding], anchors: Anchors) -> Html:
    failed = summary.failures(findings)
    noted = [finding for finding in findings if finding.warnings or not finding.ok()]
    outcome = "outcome " + ("refuted" if failed else "proved")
    faults = (
        tag("li", link(f.entry, anchors), f" is {account.verdict_in_words(f)}") for f in noted
    )
    verdicts = (
        (badge(verdict), str(count), summary.MEANINGS[verdict])
        for verdict, count in summary.counts(findings).items()
    )
    parts = (
        table(
            [name or "Section", "Verdicts"],
            ((tag("a", title, href=f"#{id}"), summary.tally(rows)) for id, title, rows in sections),
        )
        for name, sections in _parts(findings)
    )
    return join(
        tag("p", summary.conclusion(findings), class_=outcome),
        tag("ul", faults) if noted else "",
        table(["Verdict", "Entries", "Meaning"], verdicts),
        parts,
    )


def _parts(findings: Sequence[Finding]) -> Iterator[tuple[str, list[_Section]]]:
    numbers = itertools.count(1)
    for name, part in summary.by_part(findings).items():
        sections = summary.by_section(part).items()
        yield name, [(f"section-{next(numbers)}", title, rows) for title, rows in sections]


def _erratum(finding: Finding, anchors: Anchors) -> Html:
    body = facts(account.erratum(finding), anchors)
    return tag("article", heading(finding.entry, anchors), body, class_="erratum")


def _entries(findings: Sequence[Finding], anchors: Anchors) -> Iterator[Content]:
    choices = {"all": len(findings), **summary.counts(findings)}
    if refuted := sum("refuted" in (f.verdict, f.as_printed) for f in findings):
        choices["refuted"] = refuted
    yield filter_bar(choices)
    for name, sections in _parts(findings):
        blocks = [_section(section, anchors) for section in sections]
        yield tag("section", tag("h2", name), blocks, class_="part apart") if name else blocks


def _section(section: _Section, anchors: Anchors) -> Html:
    id, title, findings = section
    cards = (
        tag(
            "article",
            finding_body(finding, anchors),
            id=anchors[finding.entry],
            class_="entry",
            data_verdict=finding.verdict,
            data_as_printed=finding.as_printed,
        )
        for finding in findings
    )
    return tag("section", tag("h2", title), cards, id=id, class_="part")


def _dependencies(findings: Sequence[Finding], anchors: Anchors) -> Html:
    guide = (
        "Each entry stands below what it uses, and its box is a link. Point at a box, or tab to "
        "it, to trace all that it rests on. A line that a longer path implies is left out."
    )
    legend = ((badge(verdict), " ") for verdict in summary.counts(findings))
    return join(tag("p", guide), tag("p", legend), tag("div", graph(findings, anchors), id="graph"))
