"""A manuscript's verdicts on a terminal. A line that starts with file:line is one to jump to."""

from rich.console import Console
from rich.text import Text

from apqsym.manuscript.judging import Link
from apqsym.notation.text import one_line
from apqsym.rendering.account import Fact
from apqsym.rendering.links import FAULTY, Review, grounds, place
from apqsym.rendering.terminal import STYLES, Terminal

_MOST_LISTED = 40  # with more links than this, a list of them all would bury the faults


def list_review(console: Console, review: Review, *, strict: bool, verbose: bool) -> None:
    """The links, then the faults in full, the errors in the source, and the summary."""

    def line(*parts: str | tuple[str, str]) -> None:
        console.print(Text.assemble(*parts), soft_wrap=True)

    def headline(link: Link) -> None:
        said = link.read_as or link.reason
        verdict = (link.verdict, STYLES[link.verdict])
        line(f"{one_line(place(link))}: ", verdict, f": {one_line(said)}" if said else "")

    def explain(link: Link, *, in_full: bool) -> None:
        for fact in grounds(link):
            if fact.sentence == [link.suggestion]:  # it is to be copied, so it stays on one line
                fact = Fact(fact.heading, [link.suggestion.replace(" ", "\N{NO-BREAK SPACE}")])
            Terminal(console).facts([fact] * (in_full or fact.heading != "Inferred"))

    shown = [link for link in review.links if verbose or link.formula.is_display]
    is_listed = verbose or len(shown) <= _MOST_LISTED
    sound = [link for link in shown if is_listed and link.verdict not in FAULTY]
    for link in sound:
        headline(link)
        if link.read_as:
            explain(link, in_full=verbose)
    for display in review.displays if verbose else ():
        if not review.links_of(display):
            line(f"{one_line(place(display))}: ", ("this display has no link to check", "dim"))
    faulty = [link for link in review.links if link.verdict in FAULTY]
    for number, link in enumerate(faulty):
        if sound or number:
            line()
        headline(link)
        explain(link, in_full=True)
    if sound or faulty:
        line()
    for problem in review.problems:
        said = one_line(problem.message)
        line(f"{one_line(place(problem))}: ", ("error", "bold red"), f": {said}")
    for sentence in review.coverage():
        line(sentence)
    if not is_listed:
        line(("-v lists every link: how it was read, and what it lacks.", "dim"))
    is_failure = review.failures(strict=strict) or review.problems
    is_clean = not faulty and any(link.verdict in ("proved", "numeric") for link in review.links)
    style = "bold red" if is_failure else "bold green" if is_clean else "bold yellow"
    line((review.conclusion(strict=strict), style))
