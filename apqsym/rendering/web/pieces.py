"""Formulas, facts and entries as HTML, with the mathematics in MathML."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from importlib.resources import files

from apqsym.checking import Entry, Finding
from apqsym.notation.breaking import break_lines
from apqsym.notation.display import Display, Step, lay_out
from apqsym.notation.mathml import tex_to_mathml
from apqsym.rendering import account
from apqsym.rendering.account import Fact, Math, Span
from apqsym.rendering.web.markup import Content, Html, join, tag

# A browser cannot break a formula, so each is broken twice and the style sheet picks one.
_WIDE, _NARROW = 38.0, 20.0

#: Entry -> the id of the element that shows it.
Anchors = Mapping[Entry, str]


def asset(name: str) -> Html:
    """A style sheet or a script that lies beside this module."""
    return Html(files(__package__).joinpath(name).read_text(encoding="utf-8"))


def math(tex: str) -> Html:
    """Mathematics in a sentence, in pieces between which a line may break."""
    lines = (line.tex.removeprefix(r"\quad ") for line in break_lines(tex, _NARROW))
    return join(tag("math", Html(tex_to_mathml(line))) for line in lines)


def formula(steps: Sequence[Step]) -> Html:
    """A display; nothing if there are no steps."""
    if not steps:
        return Html()
    wide, narrow = (_aligned(lay_out(steps, room)) for room in (_WIDE, _NARROW))
    if wide == narrow:
        return tag("div", wide, class_="formula")
    return join(
        tag("div", wide, class_="formula wide"), tag("div", narrow, class_="formula narrow")
    )


def facts(given: Iterable[Fact], anchors: Anchors | None = None) -> Html:
    """Facts as a list of terms and descriptions."""
    items = [
        tag(
            "div",
            tag("dt", fact.heading),
            tag(
                "dd", (_span(span, anchors or {}) for span in fact.sentence), formula(fact.display)
            ),
            class_="displayed" if fact.display else None,
        )
        for fact in given
    ]
    return tag("dl", items) if items else Html()


def badge(verdict: str) -> Html:
    """A verdict's word, in its colour."""
    return tag("span", verdict, class_=f"badge {verdict}")


def link(entry: Entry, anchors: Anchors) -> Content:
    """The entry's name, as a link if it is on the page."""
    if entry in anchors:
        return tag("a", account.name(entry), href=f"#{anchors[entry]}")
    return account.name_among(entry, anchors)


def heading(entry: Entry, anchors: Anchors, *after: Content) -> Html:
    """An entry's name and title."""
    name = tag("span", link(entry, anchors), class_="name")
    return tag("h3", name, " ", tag("span", entry.title, class_="title"), " ", *after)


def finding_body(finding: Finding, anchors: Anchors) -> Html:
    """A checked entry in full."""
    entry = finding.entry
    return join(
        heading(entry, anchors, badge(finding.verdict)),
        formula(account.statement(entry)),
        facts(account.details(finding), anchors),
    )


def _span(span: Span, anchors: Anchors) -> Content:
    if isinstance(span, Math):
        return math(span.tex)
    return link(span, anchors) if isinstance(span, Entry) else span


def _aligned(display: Display) -> Html:
    def cell(tex: str, side: str) -> Html:
        content = tag("math", Html(tex_to_mathml(tex)), displaystyle="true") if tex else ""
        return tag("span", content, class_=side)

    def cells() -> Iterator[Html]:
        for row in display.rows:
            yield cell(row.left.tex, "left")
            yield cell(row.right.tex, "right")
            if row.reason:
                place = "beside" if display.reasons_fit_beside else "below"
                yield tag("span", row.reason, class_=f"reason {place}")

    return join(cells())
