"""Write docs/paper.md from a fresh check of the paper: `python docs/generate_paper.py`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from apqsym.checking import Finding, verify
from apqsym.files import write_file
from apqsym.notation.amsmath import aligned
from apqsym.notation.display import Step, lay_out
from apqsym.rendering import account, summary
from apqsym.rendering.account import Fact, Math
from apqsym.rendering.terminal import span_text

WIDTH = 44  # em
INTRODUCTION = f"""\
<!-- Made by generate_paper.py; a test fails if it is out of date. -->
# The paper: coverage and errata

The source is {summary.CITATION}.
Numbers in brackets are its equations. `apqsym show ID` gives any entry in full, with the sample
size, seed and statistic of a simulated one.
"""
BEYOND = "The entries below are not in the paper, and its authors do not answer for them."


def page(findings: Sequence[Finding]) -> str:
    """The page's Markdown."""
    parts = [INTRODUCTION.strip(), summary.conclusion(findings), "## Errata"]
    for finding in summary.errata(findings):
        parts.append(f"### {account.name(finding.entry)}: {_text(finding.entry.title)}")
        parts += [part for fact in account.erratum(finding) for part in _fact(fact)]
    for name, part in summary.by_part(findings).items():
        parts += [f"## {name}", BEYOND] if name else ["## Coverage"]
        for title, section in summary.by_section(part).items():
            rows = ["| Entry | Statement | Verdict |", "| --- | --- | --- |", *map(_row, section)]
            parts += [f"### {title}", "\n".join(rows)]
    return "\n\n".join(parts) + "\n"


def _fact(fact: Fact) -> Iterator[str]:
    if fact.heading == "Statistical":  # its figures may differ from machine to machine
        yield "**Statistical evidence.** A simulation rejects the printed form."
        return
    spans = ((span, span_text(span, unicode=True)) for span in fact.sentence)
    sentence = "".join(f"`{text}`" if isinstance(s, Math) else _text(text) for s, text in spans)
    yield f"**{fact.heading}.** {sentence}".strip()
    if fact.display:
        yield _display(fact.display)


def _display(steps: Sequence[Step]) -> str:
    return f"```math\n{aligned(lay_out(steps, WIDTH))}\n```"


def _row(finding: Finding) -> str:
    entry = finding.entry
    words = _text(entry.title) + (f". *{_text(entry.note)}*" if entry.note else "")
    name = f"[{account.name(entry)}](../{entry.file})"
    return f"| {name} | {words} | {account.verdict_in_words(finding)} |"


def _text(text: str) -> str:
    return re.sub(r"([\\`*_|<>$\[\]])", r"\\\1", text)


if __name__ == "__main__":
    write_file(Path(__file__).with_name("paper.md"), page(verify(fresh=True)))
