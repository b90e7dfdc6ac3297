"""No text makes the reader fail, and its expansion agrees with TeX's own."""

import os
import random
import re
import subprocess

import pytest

from apqsym.manuscript.source import Formula, faults, manuscript_of
from apqsym.manuscript.source.conditionals import CONDITIONALS
from apqsym.manuscript.source.definitions import DEFINITIONS

# For a longer hunt, set APQSYM_FUZZ to the number of texts.
TEXTS = int(os.environ.get("APQSYM_FUZZ", 1500))
COMMON = [*"{}{}{}[]$#&^_ *=12ax", "\n", "\n\n", r"\a", r"\b", "#1", r"\\", r"\def\a", r"\def\b#1"]
RARE = [*DEFINITIONS, *CONDITIONALS, *"√²\u0303λ%\0", "$$", "% apqsym: assume ", "{document}"]
COMMANDS = """[ ] ( ) label tag intertext section input documentclass left right text verb hspace
    kern eqno endcsname opt dv ensuremath item equal bgroup egroup"""
RARE += ["\\" + name for name in COMMANDS.split()]
RARE += [
    rf"\{end}{{{name}}}"
    for end in ("begin", "end")
    for name in ("align", "equation", "split", "array", "cases", "comment", "empheq", "a")
] * 2


def test_any_text_gives_balanced_formulas_or_problems_with_lines(monkeypatch):
    monkeypatch.setattr(faults, "MOST_TOKENS_FROM_A_MACRO", 500)
    rng = random.Random(1)
    for _ in range(TEXTS):
        pieces = (rng.choice(rng.choice([COMMON, COMMON, RARE])) for _ in range(rng.randrange(40)))
        text = rng.choice(["{}", "${}$", r"\[{}\]"]).format(" ".join(pieces))
        manuscript = manuscript_of(text)
        lines = range(1, text.count("\n") + 2)
        assert all(problem.line in lines for problem in manuscript.problems), text
        for formula in manuscript.items:
            for row in formula.rows if isinstance(formula, Formula) else ():
                texts = [token.text for token in row.tokens]
                assert texts.count("{") == texts.count("}"), text
                assert all(token.line in lines and token.text for token in row.tokens), text


def random_use(rng, macros, leaves, depth=2):
    parts = []
    for _ in range(rng.randint(1, 3)):
        if not macros or not depth or rng.random() < 0.4:
            parts.append(rng.choice(leaves))
            continue
        name, pattern = rng.choice(macros)
        arguments = [f"{{{random_use(rng, macros, leaves, depth - 1)}}}" for _ in range(2)]
        use = f"{name} " + pattern.format(*(rng.choice([x, x, "z"]) for x in arguments))
        parts.append(rng.choice([use, use, rf"\iffalse w\else {use}\fi ", rf"\ifx aa{use}\fi "]))
    return "".join(parts)


def random_program(rng):
    """Some macros, each of which uses those before it, and a formula that uses them."""
    macros, lines = [], []
    for letter in "ABCD":
        name = rf"\m{letter}"
        head, pattern = rng.choice(
            [("", ""), ("#1", "{}"), ("#1#2", "{}{}"), ("#1;#2", "{};{}"), ("<#1,#2>", "<{},{}>")]
        )
        body = random_use(rng, macros, [*"abc+", *re.findall("#.", head)], depth=1)
        lines.append(rf"\{rng.choice(['def', 'gdef'])}{name}{head}{{{body}}}")
        macros.append((name, pattern))
    return "".join(lines), random_use(rng, macros, [*"xy-"])


@pytest.mark.needs("pdflatex")
def test_expansion_agrees_with_tex(tmp_path):
    programs = [random_program(random.Random(seed)) for seed in range(TEXTS // 10)]
    writes = (rf"{macros}\immediate\write9{{{use}}}" for macros, use in programs)
    source = "\n".join([r"\immediate\openout9=tex.txt", *writes, r"\stop"])
    (tmp_path / "main.tex").write_text(source)
    subprocess.run(
        ["pdflatex", "-interaction=batchmode", "main"], cwd=tmp_path, capture_output=True
    )
    expansions = (tmp_path / "tex.txt").read_text().splitlines()
    for (macros, use), expected in zip(programs, expansions, strict=True):
        (formula,) = manuscript_of(f"{macros}${use}$").items
        assert "".join(token.text for token in formula.rows[0].tokens) == expected.replace(" ", "")
