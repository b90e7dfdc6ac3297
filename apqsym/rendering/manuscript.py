"""Formulas as LaTeX files: one for a manuscript to input, or a sheet that stands alone."""

import re
import textwrap
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from apqsym import __version__
from apqsym.checking import Entry, Finding
from apqsym.files import printable
from apqsym.notation.amsmath import environment, prose
from apqsym.notation.display import ARTICLE_WIDTH, Step, lay_out
from apqsym.notation.text import one_line, portable
from apqsym.rendering import account

_MACROS = r"""
% Needs amsmath, amssymb and graphicx. Input this file in the preamble, then place a formula with
% \apqformula{ID}, explain its names with \apqwhere{ID}, and cite it with \eqref{apq:ID}.
% Input it in the body instead, and every formula is placed there.
\providecommand{\apqformula}[1]{\ifcsname apq:\detokenize{#1}\endcsname
  \csname apq:\detokenize{#1}\expandafter\endcsname
  \else\PackageError{apqsym}{No formula has the id \detokenize{#1}}{}\fi}
\providecommand{\apqwhere}[1]{\apqformula{#1:where}}
\providecommand{\apqdefine}[2]{\expandafter\gdef\csname apq:\detokenize{#1}\endcsname{#2}%
  \expandafter\ifx\csname @nodocument\endcsname\relax\apqformula{#1}\fi}
"""
_UNSAFE_IN_KEY = re.compile(r"[^A-Za-z0-9._-]")


@dataclass(frozen=True)
class Block:
    """A formula that can be placed by its id."""

    id: str
    title: str
    steps: Sequence[Step]
    where: Sequence[Step] = ()
    status: str = ""
    failed: bool = False


def key(id: str) -> str:
    """An id as it stands in labels and macros: any other character becomes +code+, in hex."""
    return _UNSAFE_IN_KEY.sub(lambda match: f"+{ord(match[0]):X}+", id)


def unique_ids(entries: Sequence[Entry]) -> dict[Entry, str]:
    """Each entry's id; a second entry with the same one, from another file, gets "-2" added."""
    ids: dict[Entry, str] = {}
    own = {entry.id for entry in entries}
    for entry in entries:
        id, copy = entry.id, 1
        while id in ids.values() or (copy > 1 and id in own):
            copy += 1
            id = f"{entry.id}-{copy}"
        ids[entry] = id
    return ids


def entry_blocks(
    entries: Sequence[Entry], findings: Sequence[Finding], *, expand: bool = False
) -> list[Block]:
    """A block for each entry. One without a finding is marked as not checked."""
    found = {finding.entry: finding for finding in findings}
    blocks = []
    for entry, id in unique_ids(entries).items():
        finding = found.get(entry)
        # The definitions that have blocks of their own are explained no further than one level.
        where = account.where_list(entry, expand=expand, last=entries)
        status = account.verdict_in_words(finding) if finding else "not checked"
        failed = finding is not None and not finding.ok()
        steps = account.statement(entry, expand=expand)
        title = ": ".join(filter(None, [entry.part, entry.title]))
        blocks.append(Block(id, title, steps, where, status, failed))
    return blocks


def fragment(blocks: Iterable[Block], width: float | None = None, lead: str = "") -> str:
    r"""A file for ``\input``, which defines each formula under its id."""
    width = width or ARTICLE_WIDTH
    parts = [_comment(f"Written by apqsym {__version__}. {lead}") + _MACROS]
    for block in blocks:
        about = ": ".join(filter(None, (block.id, block.title, block.status)))
        where = f"where\n{environment(lay_out(block.where, width))}" if block.where else ""
        parts.append(
            f"{_comment(about)}\n"
            f"\\apqdefine{{{key(block.id)}}}{{%\n{_formula(block, width)}\n}}%\n"
            f"\\apqdefine{{{key(block.id)}:where}}{{{where}}}%\n"
        )
    return portable("\n".join(parts))


def label(id: str) -> str:
    """The command that labels a formula."""
    return rf"\label{{apq:{key(id)}}}"


def _comment(text: str) -> str:
    return "\n".join(f"% {line}" for line in textwrap.wrap(printable(one_line(text), "ascii"), 98))


def _formula(block: Block, width: float) -> str:
    if block.steps:
        tex = environment(lay_out(block.steps, width), label(block.id))
    else:
        words = rf"\parbox{{{width - 2:g}em}}{{\raggedright {prose(block.title or block.id)}}}"
        tex = f"\\begin{{equation}}{label(block.id)}\n{words}\n\\end{{equation}}"
    if block.failed:
        warning = prose(f"This formula failed its check: it is {block.status}.")
        tex += f"\n{{\\raggedright\\bfseries {warning}\\par}}"
    return f"\\begingroup\\allowdisplaybreaks\n{tex}\n\\endgroup" if r"\\" in tex else tex
