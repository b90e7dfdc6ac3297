"""What a whole run found: its sections, counts, errata and failures."""

import platform
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import PurePath

from apqsym import __version__
from apqsym.checking import Entry, Finding
from apqsym.checking.source import PAPER
from apqsym.proof.lean.outcome import Outcome

#: Every verdict, in the order in which they are listed, and what it means.
MEANINGS = {
    "refuted": "there is a counterexample, or a test rejects it",
    "undecided": "neither proved nor refuted in the time allowed",
    "proved": "shown by exact algebra, under the stated assumptions",
    "numeric": "not proved, but it holds wherever it was computed",
    "simulated": "passed a statistical test, or held on exact sample paths",
    "defined": "a definition, so there is nothing to prove",
    "assumed": "a premise that nothing checks",
}

CITATION = (
    "D. A. Stanford, P. Taylor and I. Ziedins, Waiting time distributions in the accumulating "
    "priority queue, Queueing Systems 77 (2014) 297–330, doi:10.1007/s11134-013-9382-6"
)


def by_part(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    """The findings of the main text, under "", and then those of each part that stands apart."""
    parts: dict[str, list[Finding]] = {"": []}
    for finding in findings:
        parts.setdefault(finding.entry.part, []).append(finding)
    return {name: part for name, part in parts.items() if part}


def by_section(findings: Iterable[Finding]) -> dict[str, list[Finding]]:
    """The findings under their section titles, in order."""
    sections: dict[str, list[Finding]] = {}
    for finding in findings:
        sections.setdefault(finding.entry.section, []).append(finding)
    return sections


def from_paper(entries: Iterable[Entry]) -> bool:
    """Whether all the entries are the paper's."""
    return all(PurePath(entry.path).parent == PAPER for entry in entries)


def credit(entries: Sequence[Entry]) -> str:
    """Whose formulas the entries are, if they come with apqsym; otherwise nothing."""
    if not from_paper(entries):
        return ""
    if not any(entry.part for entry in entries):
        return f"The source is {CITATION}."
    if all(entry.part for entry in entries):
        return f"These entries go beyond {CITATION}."
    return f"The source is {CITATION}. The entries beyond the paper are not its authors'."


def title(entries: Sequence[Entry]) -> str:
    """A title for a document that holds these entries."""
    if from_paper(entries):
        return "The accumulating priority queue"
    sections = {entry.section for entry in entries}
    files = dict.fromkeys(PurePath(entry.file).name for entry in entries)
    return sections.pop() if len(sections) == 1 else ", ".join(files)


def counts(findings: Iterable[Finding]) -> dict[str, int]:
    """How many entries have each verdict that occurs."""
    found = Counter(finding.verdict for finding in findings)
    return {verdict: found[verdict] for verdict in MEANINGS if found[verdict]}


def tally(findings: Iterable[Finding]) -> str:
    """The counts in words."""
    return ", ".join(f"{count} {verdict}" for verdict, count in counts(findings).items())


def errata(findings: Iterable[Finding]) -> list[Finding]:
    """The entries whose printed form was refuted."""
    return [finding for finding in findings if finding.as_printed == "refuted"]


def failures(findings: Iterable[Finding], *, strict: bool = False) -> list[Finding]:
    """The entries that do not pass, or use one that does not."""
    return [finding for finding in findings if not finding.ok(strict)]


def conclusion(findings: Sequence[Finding], *, strict: bool = False) -> str:
    """The outcome in a sentence or two."""
    failed, wrong = failures(findings, strict=strict), errata(findings)
    sentences = []
    for name, part in (by_part(findings) or {"": []}).items():
        size = counted(len(part), "entry", "entries")
        sentences.append(f"{name and f'{name}, '}{size}: {tally(part)}.")
        if count := len(errata(part)):
            sentences.append(
                f"{counted(count, 'statement is', 'statements are')} false as printed."
            )
    sentences += confirmed(x.lean for x in findings if x.verdict == "proved")
    if warned := sum(bool(finding.warnings) for finding in findings):
        sentences.append(f"{counted(warned, 'entry has', 'entries have')} a warning.")
    if failed:
        sentences.append(f"{counted(len(failed), 'entry does', 'entries do')} not pass.")
    else:
        sentences.append("Every check passes" + (", with those corrections." if wrong else "."))
    return " ".join(sentences)


def confirmed(outcomes: Iterable[Outcome | None]) -> list[str]:
    """A sentence on how many of the proofs Lean confirms, if it was asked."""
    asked = [outcome for outcome in outcomes if outcome]
    good, bad = sum(x.is_confirmed for x in asked), sum(x.is_rejected for x in asked)
    share = f"{good} of {counted(len(asked), 'proof', 'proofs')}"
    return [f"Lean confirms {share}{f', and rejects {bad}' * bool(bad)}."] * bool(asked)


def checks(findings: Iterable[Finding]) -> list[bool]:
    """For each formula and experiment behind the findings, whether its result was reused."""
    every = {x.entry: x for finding in findings for x in (finding, *finding.ancestors)}
    return [is_old for finding in every.values() for is_old in finding.reused]


def reuse(findings: Iterable[Finding]) -> str:
    """A sentence on the results that earlier runs gave; nothing if there are none."""
    made = checks(findings)
    share = f"{sum(made):,} of {counted(len(made), 'result', 'results')}"
    return f"{share} reused from earlier runs; --fresh checks everything anew." * any(made)


def counted(count: int, one: str, many: str) -> str:
    """A count with the right form of its noun."""
    return f"{count:,} {one if count == 1 else many}"


def versions() -> dict[str, str]:
    """The software that the verdicts depend on."""
    libraries = {name: version(name) for name in ("sympy", "python-flint", "mpmath", "numpy")}
    return {"apqsym": __version__, "Python": platform.python_version(), **libraries}
