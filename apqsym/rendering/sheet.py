"""A formula sheet: a whole LaTeX document, with verdicts and errata."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import count, groupby

from apqsym import __version__
from apqsym.checking import Entry, Finding
from apqsym.notation.amsmath import environment, prose
from apqsym.notation.breaking import break_lines
from apqsym.notation.display import Step, lay_out
from apqsym.notation.text import portable
from apqsym.rendering import account, summary
from apqsym.rendering.account import Fact, Math, Span
from apqsym.rendering.manuscript import Block, label, unique_ids

_WIDTH = 41.0  # em: A4 less the margins below, and room for a number

_PROVISOS = ("Provided", "Warning")

_PREAMBLE = r"""\documentclass[10pt,a4paper]{article}
\usepackage[margin=24mm]{geometry}
\usepackage{amsmath,amssymb,graphicx}
\IfFileExists{lmodern.sty}{\usepackage[T1]{fontenc}\usepackage{lmodern}}{}
\allowdisplaybreaks
\setlength{\parindent}{0pt}
\begin{document}
\raggedright
"""


def entry_sheet(
    entries: Sequence[Entry],
    findings: Sequence[Finding],
    *,
    expand: bool = False,
    width: float | None = None,
) -> str:
    """The entries under their sections, then the errata."""
    entries = sorted(entries, key=lambda entry: entry.part != "")
    sheet = _Sheet(entries, findings, expand, _room(width))
    lead = summary.conclusion(findings) if findings else "These formulas were not checked."
    parts = [prose(f"{lead} Written by apqsym {__version__}.")]
    if credit := summary.credit(entries):
        is_numbered = any(entry.id.isdecimal() for entry in entries)
        parts.append(prose(credit + " Numbers without a letter are the paper's." * is_numbered))
    for name, part in groupby(entries, key=lambda entry: entry.part):
        parts += [rf"\part*{{{prose(name)}}}"] if name else []
        for title, section in groupby(part, key=lambda entry: entry.section):
            parts += [_section(title), *map(sheet.entry, section)]
    if wrong := summary.errata(findings):
        parts += [_section("Errata"), *map(sheet.erratum, wrong)]
    return _document(summary.title(entries), parts)


def block_sheet(title: str, lead: str, blocks: Iterable[Block], width: float | None = None) -> str:
    """Formulas that belong to no derivation, each under its title."""
    room = _room(width)
    parts = [
        f"{_heading(block.title)}\n{environment(lay_out(block.steps, room), label(block.id))}"
        for block in blocks
    ]
    return _document(title, [prose(lead), *parts])


def _room(width: float | None) -> float:
    return min(width or _WIDTH, _WIDTH)


def _document(title: str, parts: Iterable[str]) -> str:
    head = rf"{{\LARGE\bfseries {prose(title)}\par}}\bigskip"
    return portable(_PREAMBLE + "\n\n".join([head, *parts, "\\end{document}\n"]))


def _section(title: str) -> str:
    return rf"\section*{{\raggedright {prose(title)}}}"


def _heading(name: str, rest: str = "") -> str:
    return rf"\bigbreak\textbf{{{prose(name)}}}" + (rf"\quad {rest}" if rest else "")


class _Sheet:
    def __init__(
        self, entries: Sequence[Entry], findings: Sequence[Finding], expand: bool, width: float
    ) -> None:
        self._found = {finding.entry: finding for finding in findings}
        self._ids = unique_ids(entries)
        self._expand, self._width = expand, width
        self._previous: Entry | None = None
        self._explained: set[Step] = set()
        # The paper's equations keep their numbers, and the others are numbered apart from them.
        prefix = "S" * any(entry.id.isdecimal() for entry in entries)
        numbers = count(1)
        self._tags = {
            entry: id if id.isdecimal() and len(id) < 5 else f"{prefix}{next(numbers)}"
            for entry, id in self._ids.items()
            if entry.formulas
        }

    def entry(self, entry: Entry) -> str:
        finding = self._found.get(entry)
        verdict = account.verdict_in_words(finding) if finding else "not checked"
        font = "textbf" if finding and not finding.ok() else "textit"
        lines = [
            _heading(account.name(entry), rf"{prose(entry.title)} \{font}{{[{prose(verdict)}]}}")
        ]
        if steps := account.statement(entry, expand=self._expand):
            tag = rf"\tag{{{prose(self._tags[entry])}}}{label(self._ids[entry])}"
            lines.append(environment(lay_out(steps, self._width), tag))
        if where := self._unexplained(entry):
            lines += ["where", environment(lay_out(where, self._width))]
        facts = list(account.setting(entry, self._previous))
        self._previous = entry
        if finding:
            grounds = account.outcome(finding)
            facts += [f for f in grounds if not finding.passes() or f.heading in _PROVISOS]
        return "\n".join([*lines, r"\par{\small", *self._facts(facts), "}"])

    def erratum(self, finding: Finding) -> str:
        heading = _heading(account.name(finding.entry), prose(finding.entry.title))
        return "\n".join([heading + r"\par\nopagebreak", *self._facts(account.erratum(finding))])

    def _unexplained(self, entry: Entry) -> list[Step]:
        """The entry's "where" list, less what is elsewhere on the sheet."""
        parts = account.where_list(entry, expand=self._expand, known=self._ids)
        new = [step for step in parts if step not in self._explained]
        self._explained.update(new)
        return new

    def _facts(self, facts: Iterable[Fact]) -> Iterator[str]:
        for fact in facts:
            sentence = "".join(map(self._span, fact.sentence))
            display = environment(lay_out(fact.display, self._width)) if fact.display else ""
            yield f"\\textit{{{fact.heading}:}} {sentence}\n{display}".strip() + r"\par"

    def _span(self, span: Span) -> str:
        if isinstance(span, Math):
            return r"\newline ".join(f"${line.tex}$" for line in break_lines(span.tex, self._width))
        if isinstance(span, str):
            return prose(span)
        tag = self._tags.get(span, span.id)
        is_tagged = tag != span.id
        return prose(f"{account.name(span)} ({tag})" if is_tagged else self._name(span))

    def _name(self, entry: Entry) -> str:
        return account.name_among(entry, () if entry in self._tags else self._ids)
