"""What we tell a reader about the links of a manuscript, and about the whole of it."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from apqsym.manuscript.judging import Judgement, Link
from apqsym.manuscript.source import Formula, Manuscript, Problem
from apqsym.rendering import account, summary
from apqsym.rendering.account import Fact
from apqsym.rendering.summary import counted

#: Every verdict on a link, in the order in which they are listed, and what it means.
MEANINGS = {
    "refuted": "false in every reading; there is a counterexample",
    "suspect": "it fails in every reading, and looks like a slip",
    "proved": "shown by exact algebra, from what is defined and assumed above it",
    "numeric": summary.MEANINGS["numeric"],
    "defined": summary.MEANINGS["defined"],
    "assumed": summary.MEANINGS["assumed"],
    "undecided": summary.MEANINGS["undecided"],
    "open": "it needs something that the text does not give",
    "unread": "it holds dots, words or a command that apqsym cannot read",
}
FAULTY = ("refuted", "suspect")
CHECKED = (*FAULTY, "proved", "numeric")
_GIVEN = ("defined", "assumed")


@dataclass(frozen=True)
class Review:
    """A manuscript with its verdicts."""

    manuscript: Manuscript
    judgement: Judgement

    @property
    def links(self) -> tuple[Link, ...]:
        return self.judgement.links

    @property
    def problems(self) -> tuple[Problem, ...]:
        return (*self.manuscript.problems, *self.judgement.problems)

    @cached_property
    def displays(self) -> list[Formula]:
        return [x for x in self.manuscript.items if isinstance(x, Formula) and x.is_display]

    @cached_property
    def _by_formula(self) -> dict[int, list[Link]]:
        found: dict[int, list[Link]] = {}
        for link in self.links:
            found.setdefault(id(link.formula), []).append(link)
        return found

    def links_of(self, formula: Formula) -> list[Link]:
        """The links in one formula."""
        return self._by_formula.get(id(formula), [])

    def failures(self, *, strict: bool = False) -> list[Link]:
        """The links that make a run fail."""
        faulty = FAULTY[: 1 + strict]
        return [x for x in self.links if x.verdict in faulty or (x.lean and x.lean.is_rejected)]

    def coverage(self) -> list[str]:
        """Sentences on how much was checked, and how much was not."""
        shown = [link for link in self.links if link.formula.is_display]
        inline = [link for link in self.links if not link.formula.is_display]
        displays = counted(len(self.displays), "display", "displays")
        sentences = [f"{_size(shown)} in {displays}{_shares(shown)}"]
        if inline:
            sentences.append(f"{_size(inline)} in the prose{_shares(inline)}")
        if bare := sum(not self.links_of(display) for display in self.displays):
            sentences.append(f"{counted(bare, 'display has', 'displays have')} no link to check.")
        return sentences + summary.confirmed(x.lean for x in self.links if x.verdict == "proved")

    def conclusion(self, *, strict: bool = False) -> str:
        """The outcome in a sentence or two."""
        found = counts(self.links)
        faults = [
            f"{counted(found[verdict], 'link is', 'links are')} {verdict}"
            for verdict in FAULTY
            if verdict in found
        ]
        if faults:
            hint = "" if self.failures(strict=strict) else ", which fails only under --strict"
            outcome = f"{' and '.join(faults)}{hint}."
        elif any(verdict in found for verdict in CHECKED):
            outcome = "No fault was found in the links that were checked."
        else:
            outcome = "Nothing could be checked."
        if self.problems:
            errors = counted(len(self.problems), "error", "errors")
            outcome += f" The source has {errors}, so some of it was not read."
        return outcome

    def to_json(self, *, strict: bool = False) -> dict[str, Any]:
        """The same facts as plain data."""
        return {
            "ok": not (self.failures(strict=strict) or self.problems),
            "counts": counts(self.links),
            "displays": len(self.displays),
            "versions": summary.versions(),
            "problems": [
                {"file": problem.file, "line": problem.line, "message": problem.message}
                for problem in self.problems
            ],
            "entries": [link.to_json() for link in self.links],
        }


def joined(reviews: Sequence[Review]) -> Review:
    """Several manuscripts that were judged apart, as one."""
    manuscripts = [review.manuscript for review in reviews]
    return Review(
        Manuscript(
            tuple(item for each in manuscripts for item in each.items),
            tuple(dict.fromkeys(problem for each in manuscripts for problem in each.problems)),
            tuple(dict.fromkeys(file for each in manuscripts for file in each.files)),
        ),
        Judgement(
            tuple(link for review in reviews for link in review.links),
            tuple(problem for review in reviews for problem in review.judgement.problems),
        ),
    )


def counts(links: Iterable[Link]) -> dict[str, int]:
    """How many links have each verdict that occurs."""
    found = Counter[str](link.verdict for link in links)
    return {verdict: found[verdict] for verdict in MEANINGS if found[verdict]}


def place(subject: Link | Problem | Formula) -> str:
    """The file and line, as editors expect them."""
    return f"{subject.file}:{subject.line}"


def grounds(link: Link) -> Iterator[Fact]:
    """What a reader needs in order to trust a link's verdict, or to act on it."""
    if link.result is not None and link.verdict in CHECKED:
        shown = replace(link.result, leftover=None, reason="", method="")
        yield from account.result_facts(shown)
    if link.reason and link.verdict not in _GIVEN:
        yield Fact("Reason", [link.reason])
    if link.lean and link.verdict == "proved":
        rejected = "rejected: " if link.lean.is_rejected else "not confirmed: "
        yield Fact("Lean", ["confirmed" if link.lean.is_confirmed else rejected + link.lean.reason])
    if link.inferred:
        yield Fact("Inferred", ["; ".join(link.inferred)])
    if link.suggestion:
        yield Fact("To settle it", [link.suggestion])


def _size(links: Sequence[Link]) -> str:
    return counted(len(links), "link", "links")


def _shares(links: Sequence[Link]) -> str:
    found = counts(links)
    rest = [verdict for verdict in MEANINGS if verdict not in (*CHECKED, *_GIVEN)]
    parts = []
    for words, verdicts in (
        ("checked", CHECKED),
        ("taken as given", _GIVEN),
        ("not checked", rest),
    ):
        if some := {verdict: found[verdict] for verdict in verdicts if verdict in found}:
            tally = ", ".join(f"{count:,} {verdict}" for verdict, count in some.items())
            parts.append(f"{sum(some.values()):,} {words} ({tally})")
    return f": {', '.join(parts)}." if parts else "."
