"""An author's own formula as MathML, with a mark on the sign of each link."""

import re
from collections.abc import Iterator, Mapping, Sequence

from apqsym.manuscript.source import Formula, Token, spelled
from apqsym.manuscript.source.vocabulary import TEXT_COMMANDS
from apqsym.notation.mathml import tex_to_mathml
from apqsym.notation.text import escape
from apqsym.notation.tree import MalformedError, concatenate, parse
from apqsym.rendering.web.markup import Html, tag

#: The identity of a sign's token -> its link's number in the formula, and its verdict.
Marks = Mapping[int, tuple[int, str]]

_MARK = "\ue000"  # a character for private use, which stands for a sign until it is typeset
_MARKED = re.compile(f"<mtext>{_MARK}([0-9]+)</mtext>")
_SAME = {r"\cfrac": r"\frac", r"\dbinom": r"\binom", r"\tbinom": r"\binom", r"\bm": r"\boldsymbol"}
_SAME |= {r"\mathds": r"\mathbb", r"\mathbbm": r"\mathbb", r"\Bbb": r"\mathbb", r"\>": r"\:"}
_SAME |= {r"\mathscr": r"\mathcal", r"\pmb": r"\boldsymbol", r"\mathnormal": r"\mathit"}
_SAME |= {r"\lbrace": r"\{", r"\rbrace": r"\}", r"\lbrack": "[", r"\rbrack": "]"}
_SAME |= dict.fromkeys([r"\vert", r"\lvert", r"\rvert"], "|")
_SAME |= dict.fromkeys([r"\Vert", r"\lVert", r"\rVert"], r"\|")
_SAME |= dict.fromkeys([r"\mathop", r"\nolimits", r"\hline", r"\ensuremath"], "")
_SAME |= {
    rf"\{end}{{{kind}cases}}": rf"\{end}{{cases}}" for end in ("begin", "end") for kind in "dr"
}
_SWITCHES = {r"\rm": r"\mathrm", r"\bf": r"\mathbf", r"\cal": r"\mathcal", r"\sf": r"\mathsf"}
_SWITCHES |= {r"\it": r"\mathit", r"\tt": r"\mathtt"}
_INFIX = {r"\over": r"\frac", r"\choose": r"\binom"}


def typeset(formula: Formula, marks: Marks) -> Html:
    """The formula, aligned as its author aligned it."""
    rows = []
    for row in formula.rows:
        if row.intertext:
            rows.append(tag("tr", tag("td", row.intertext, colspan=9, class_="intertext")))
        rows.append(tag("tr", (tag("td", _math(cell, marks)) for cell in _cells(row.tokens))))
    table = tag("table", rows, class_=formula.environment)
    return tag("div", table, class_="display")


def _cells(tokens: Sequence[Token]) -> list[list[Token]]:
    cells: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += token.text in ("{", r"\left") or token.text.startswith(r"\begin{")
        depth -= token.text in ("}", r"\right") or token.text.startswith(r"\end{")
        if token.text == "&" and not depth:
            cells.append([])
        else:
            cells[-1].append(token)
    return cells


def _math(tokens: Sequence[Token], marks: Marks) -> Html:
    """One cell; in its author's own LaTeX if it cannot be typeset."""
    signs = [token for token in tokens if id(token) in marks]

    def marked(match: re.Match[str]) -> str:
        sign = signs[int(match[1])]
        number, verdict = marks[id(sign)]
        parts = Html(tex_to_mathml(sign.text)), tag("mn", str(number))
        return tag("mover", *parts, class_=f"sign {verdict}")

    try:
        # The empty group gives a sign at the start of a cell its usual spaces.
        tex = "{}" + _group(iter(tokens), {id(sign): index for index, sign in enumerate(signs)})
        parse(tex)
        return tag("math", Html(_MARKED.sub(marked, tex_to_mathml(tex))), displaystyle="true")
    except (MalformedError, RecursionError):
        return tag("code", spelled(tokens))


def _group(tokens: Iterator[Token], signs: Mapping[int, int]) -> str:
    """Up to the closing brace, in the commands that `tex_to_mathml` knows."""
    parts: list[str] = []
    for token in tokens:
        text = token.text.replace(_MARK, "\N{REPLACEMENT CHARACTER}")
        if text == "}":
            break
        if id(token) in signs:
            parts.append(rf"\text{{{_MARK}{signs[id(token)]}}}")
        elif text == "{":
            parts.append(f"{{{_group(tokens, signs)}}}")
        elif text in TEXT_COMMANDS:
            parts.append(_text(tokens))
        elif text in _SWITCHES:
            return concatenate(*parts, _SWITCHES[text], f"{{{_group(tokens, signs)}}}")
        elif text in _INFIX:
            return f"{_INFIX[text]}{{{concatenate(*parts)}}}{{{_group(tokens, signs)}}}"
        elif not (text == "*" and parts[-1:] == [r"\operatorname"]):
            parts.append(_SAME.get(text, text))
    return concatenate(*parts)


def _text(tokens: Iterator[Token]) -> str:
    """The argument of a command for words, in which dollars hold mathematics again."""
    runs: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += {"{": 1, "}": -1}.get(token.text, 0)
        if token.text in ("$", r"\(", r"\)"):
            runs[-1].append(token._replace(text=""))
            runs.append([])
        else:
            runs[-1].append(token)
        if depth <= 0:
            break
    parts = (_group(iter(run), {}) if n % 2 else _words(run) for n, run in enumerate(runs))
    return f"{{{concatenate(*parts)}}}"


def _words(tokens: Sequence[Token]) -> str:
    def shown(text: str) -> str:
        is_space = text in ("~", "\\ ", r"\,", r"\;", r"\quad")
        return " " if is_space else "" if text in ("{", "}", _MARK) else text.removeprefix("\\")

    return rf"\text{{{escape(''.join(' ' * t.spaced + shown(t.text) for t in tokens))}}}"
