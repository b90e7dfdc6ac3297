"""A referee's page: each display of a manuscript typeset, and each of its links marked."""

from collections.abc import Iterator, Sequence
from pathlib import PurePath

from apqsym.manuscript.judging import Link
from apqsym.manuscript.source import Formula, Section
from apqsym.rendering import links
from apqsym.rendering.account import Fact
from apqsym.rendering.links import CHECKED, FAULTY, MEANINGS, Review
from apqsym.rendering.web.markup import Content, Html, join, table, tag
from apqsym.rendering.web.page import filter_bar, page, provenance
from apqsym.rendering.web.pieces import badge, facts
from apqsym.rendering.web.typesetting import typeset


def review_page(review: Review, command: str) -> str:
    """The page for a manuscript, which running `command` makes again."""
    parts = _by_section(review)
    formulas = [formula for _, some in parts for formula in some]
    anchors = {id(formula): f"formula-{number}" for number, formula in enumerate(formulas, 1)}
    faulty = [x for x in formulas if any(link.verdict in FAULTY for link in review.links_of(x))]
    contents: dict[str, Content] = {
        "Summary": _summary(review),
        "Faults": [_card(x, review, href=f"#{anchors[id(x)]}") for x in faulty],
        "Formulas": list(_listing(parts, review, anchors)),
        "Reproduce": provenance(command),
    }
    return page(PurePath(review.manuscript.files[0]).name, "", contents, "review.css")


def _by_section(review: Review) -> list[tuple[str, list[Formula]]]:
    """Every display, and the formulas in the prose that were checked."""
    parts: list[tuple[str, list[Formula]]] = [("", [])]
    for item in review.manuscript.items:
        if isinstance(item, Section):
            parts.append((item.title, []))
        elif isinstance(item, Formula) and (
            item.is_display or any(link.verdict in CHECKED for link in review.links_of(item))
        ):
            parts[-1][1].append(item)
    return [(title, formulas) for title, formulas in parts if formulas]


def _summary(review: Review) -> Html:
    found = links.counts(review.links)
    gravest = next((verdict for verdict in (*CHECKED, "open") if verdict in found), "open")
    mood = "suspect" if review.problems and gravest != "refuted" else gravest
    shown = links.counts(link for link in review.links if link.formula.is_display)
    verdicts = (
        (badge(verdict), str(shown.get(verdict, 0)), str(count - shown.get(verdict, 0)), meaning)
        for verdict, meaning in MEANINGS.items()
        if (count := found.get(verdict))
    )
    errors = [tag("li", f"{links.place(x)}: {x.message}") for x in review.problems]
    return join(
        tag("p", review.conclusion(strict=True), class_=f"outcome {mood}"),
        tag("ul", errors) if errors else "",
        tag("p", "A link is one relation sign with the expressions on each side of it. "),
        tag("p", " ".join(review.coverage())),
        table(["Verdict", "In displays", "In the prose", "Meaning"], verdicts) if found else "",
    )


def _listing(
    parts: Sequence[tuple[str, list[Formula]]], review: Review, anchors: dict[int, str]
) -> Iterator[Html]:
    listed = [link for _, some in parts for formula in some for link in review.links_of(formula)]
    if parts:
        yield filter_bar({"all": len(listed), **links.counts(listed)})
    for title, formulas in parts:
        cards = (_card(formula, review, anchor=anchors[id(formula)]) for formula in formulas)
        yield tag("section", tag("h2", title) if title else "", cards, class_="part")


def _card(formula: Formula, review: Review, anchor: str = "", href: str = "") -> Html:
    """A formula and its links; with `href`, a copy that lists only the faulty ones."""
    found = review.links_of(formula)
    marks = {id(link.sign): (number, link.verdict) for number, link in enumerate(found, 1)}
    heading = tag(
        "h3",
        tag("a", links.place(formula), href=href or f"#{anchor}"),
        tag("span", (f" {label}" for label in formula.labels), class_="title"),
    )
    items = [
        tag("li", _link(link, formula), value=number, class_=link.verdict)
        for number, link in enumerate(found, 1)
        if not href or link.verdict in FAULTY
    ]
    remark = "It has no link to check." if formula.rows else "Its source could not be read."
    return tag(
        "article",
        heading,
        typeset(formula, marks),
        tag("ol", items) if items else tag("p", remark, class_="remark"),
        id=anchor or None,
        class_="fault" if href else "entry",
        data_verdict=" ".join(links.counts(found)),
    )


def _link(link: Link, formula: Formula) -> Html:
    where = f"line {link.line}" if link.file == formula.file else links.place(link)
    reading = [" read as ", tag("code", link.read_as)] if link.read_as else []
    grounds: list[Fact] = list(links.grounds(link))
    return join(badge(link.verdict), " ", tag("span", where, reading, class_="how"), facts(grounds))
