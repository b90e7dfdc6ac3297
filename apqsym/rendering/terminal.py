"""Findings on a terminal."""

import textwrap
from collections.abc import Iterable, Sequence

from rich.console import Console
from rich.text import Text

from apqsym.checking import Entry, Finding
from apqsym.files import printable
from apqsym.notation.display import Step
from apqsym.notation.plain import tex_to_plain
from apqsym.notation.text import one_line
from apqsym.rendering import account, summary
from apqsym.rendering.account import Fact, Math, Span

STYLES = {
    "proved": "green",
    "refuted": "bold red",
    "undecided": "bold yellow",
    "numeric": "cyan",
    "simulated": "blue",
    "defined": "dim",
    "assumed": "magenta",
    "suspect": "bold yellow",
    "open": "blue",
    "unread": "dim",
}
_HEADINGS = 16  # the width of the column of headings
_WIDEST_NAME = 34
_NO_BREAK = "\N{NO-BREAK SPACE}"


def span_text(span: Span, *, unicode: bool) -> str:
    """A part of a sentence as plain text."""
    if isinstance(span, Math):
        return span.typed or tex_to_plain(span.tex, unicode=unicode)
    return account.name(span) if isinstance(span, Entry) else span


class Terminal:
    """Prints findings, with Greek letters if the console has them."""

    def __init__(self, console: Console) -> None:
        self._console = console
        self._unicode = console.encoding.startswith("utf")
        self._cited: list[Entry] = []  # the entries that a reference might be taken for

    def run(self, findings: Sequence[Finding], *, strict: bool, each_entry: bool) -> None:
        """A line a section (and an entry, if asked), the errata, the failures, the conclusion."""
        for number, (name, part) in enumerate(summary.by_part(findings).items()):
            if number:
                self._line()
            if name:
                self._line(Text(self._shown(name), "bold underline"))
            self._sections(part, each_entry)
        if wrong := summary.errata(findings):
            self._line()
            self._line(Text("Errata", "bold underline"))
        for finding in wrong:
            self._heading(finding.entry)
            self.facts(account.erratum(finding))
        failed = summary.failures(findings, strict=strict)
        for finding in (x for x in findings if not x.ok(strict) or x.warnings):
            self._line()
            verdict = self._verdict(finding, strict)
            self._line(f"{account.place(finding)}: {finding.entry.id} is ", verdict)
            self.facts(account.failure(finding))
        self._line()
        if reuse := summary.reuse(findings):
            self._line(Text(reuse, "dim"))
        conclusion = summary.conclusion(findings, strict=strict)
        self._line(Text(self._shown(conclusion), "bold red" if failed else "bold green"))

    def entry(self, finding: Finding, where: Sequence[Step], *, expand: bool) -> None:
        """All about one entry."""
        entry = finding.entry
        self._cited = [entry, *entry.ancestors()]
        self._line(self._title(entry))
        statement = account.statement(entry, expand=expand)
        kind = f"{entry.kind}; scope: {account.scope_in_words(finding)}"
        section = ": ".join(filter(None, [entry.part, entry.section]))
        self.facts([Fact("Section", [section]), Fact("Kind", [kind])])
        self.facts([Fact("Statement", display=statement), Fact("Where", display=where)])
        self.facts(account.details(finding))

    def facts(self, facts: Iterable[Fact]) -> None:
        """Facts in two columns."""
        for fact in facts:
            paragraphs = [self._sentence(fact.sentence)] if fact.sentence else []
            paragraphs += [line for step in fact.display for line in self._step(step)]
            heading = f"{fact.heading}  "
            for paragraph in paragraphs:
                for line in self._wrapped(paragraph, taken=len(heading) - _HEADINGS):
                    self._line(Text(f"  {heading:{_HEADINGS}}", "dim"), line)
                    heading = ""

    def _sections(self, findings: Sequence[Finding], each_entry: bool) -> None:
        sections = summary.by_section(findings)
        names = [*sections, *(f"  {f.entry.id}" for f in findings if each_entry)]
        width = min(max(len(self._shown(name)) for name in names), _WIDEST_NAME)
        for title, section in sections.items():
            tally = (Text(f"{n} {v}", STYLES[v]) for v, n in summary.counts(section).items())
            self._line(Text(f"{self._shown(title):{width}}  ", "bold"), Text(", ").join(tally))
            for finding in section:
                if each_entry:
                    name = self._shown(f"  {finding.entry.id}")
                    self._line(f"{name:{width}}  ", self._verdict(finding))
                    if finding.verdict in ("proved", "numeric") and finding.passes():
                        self._qualifications(finding, width)

    def _qualifications(self, finding: Finding, indent: int) -> None:
        for fact in account.outcome(finding):
            if fact.heading in ("Provided", "Agreement"):
                words = self._sentence(fact.sentence).replace(_NO_BREAK, " ")
                self._line(f"{'':{indent}}    {fact.heading.lower()} {words}")
            elif fact.heading == "Not in Lean":
                self._line(f"{'':{indent}}    not in Lean: {self._sentence(fact.sentence)}")

    def _heading(self, entry: Entry) -> None:
        self._line()
        self._line(self._title(entry))

    def _title(self, entry: Entry) -> Text:
        title = f"  {one_line(entry.title)}" if entry.title else ""
        return Text.assemble((one_line(account.name(entry)), "bold"), title)

    def _verdict(self, finding: Finding, strict: bool = False) -> Text:
        style = STYLES[finding.verdict] if finding.ok() else STYLES["refuted"]
        return Text(one_line(account.verdict_in_words(finding, strict=strict)), style)

    def _sentence(self, spans: Sequence[Span]) -> str:
        spans = [account.name_among(x, self._cited) if isinstance(x, Entry) else x for x in spans]
        parts = [(span, span_text(span, unicode=self._unicode)) for span in spans]
        short = self._console.width // 3
        return "".join(
            text.replace(" ", _NO_BREAK) if isinstance(span, Math) and len(text) < short else text
            for span, text in parts
        )

    def _step(self, step: Step) -> list[str]:
        left, right = (
            tex_to_plain(tex, unicode=self._unicode)
            for tex in (step.left, f"{step.relation} {step.right}")
        )
        right += f"   [{step.reason}]" if step.reason else ""
        if (left and len(left) + len(right) < self._room) or not step.relation:
            return [f"{left} {right}".strip()]
        return [left, f"  {right}"] if len(left) > self._room // 3 else [f"{left or ' '} {right}"]

    def _wrapped(self, paragraph: str, taken: int) -> list[str]:
        """Lines that break only at spaces, so that a path or a number can be copied."""
        shown = _NO_BREAK.join(map(self._shown, paragraph.split(_NO_BREAK)))
        lines = textwrap.wrap(
            shown,
            self._room,
            initial_indent=" " * taken,  # a long heading takes this much of the first line
            subsequent_indent="    ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        lines[:1] = [first.removeprefix(" " * taken) for first in lines[:1]]
        return [line.replace(_NO_BREAK, " ") for line in lines]

    @property
    def _room(self) -> int:
        return max(self._console.width - _HEADINGS - 2, 20)

    def _shown(self, text: str) -> str:
        return printable(one_line(text), self._console.encoding)

    def _line(self, *parts: str | Text) -> None:
        self._console.print(Text.assemble(*parts), soft_wrap=True)
