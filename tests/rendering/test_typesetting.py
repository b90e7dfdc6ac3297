"""Whatever an author writes in a formula, the page gets well-formed markup with no attack in it."""

import random
from xml.etree import ElementTree

from apqsym.manuscript.source import Formula, manuscript_of
from apqsym.rendering.web.typesetting import typeset

COMMANDS = r"""frac sqrt text left right big Bigg over rm mathbb mathrm operatorname underbrace
    stackrel hat sum lim substack href \ { ,"""
PIECES = [*"=<>&^_'\"()[]|.*x1é\ue000", "{}", "{x}", "{=}", "{$x$}", "{<b>}", "{&amp;}"]
PIECES += ["\\" + name for name in COMMANDS.split()]
PIECES += [rf"\begin{{{name}}}x&=\\y\end{{{name}}}" for name in ("cases", "array", "<i>")]


def test_any_formula_is_typeset_or_shown_as_text():
    rng, names = random.Random(1), set()
    for _ in range(1500):
        text = " ".join(rng.choices(PIECES, k=rng.randrange(1, 8)))
        for formula in manuscript_of(rf"\[{text}\]").items:
            assert isinstance(formula, Formula)
            signs = (token for row in formula.rows for token in row.tokens if token.text == "=")
            page = ElementTree.fromstring(typeset(formula, {id(x): (1, "open") for x in signs}))
            names |= {element.tag for element in page.iter()}
    assert {"mfrac", "mtable", "code"} <= names
    assert {name for name in names if name[0] != "m"} == {"div", "table", "tr", "td", "code"}
