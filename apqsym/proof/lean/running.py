"""Runs Lean on a document, and reads which theorems it accepted."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
from bisect import bisect
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from apqsym.errors import UnsupportedError
from apqsym.proof.lean.document import Document, Written
from apqsym.proof.lean.outcome import Outcome

STANDARD_AXIOMS = {"propext", "Classical.choice", "Quot.sound"}
_MEGABYTES, _SECONDS, _LONGEST_MESSAGE = 4000, 3600, 1000
_AXIOMS = re.compile(r"'.*' (?:depends on axioms: \[(.*)\]|does not depend on any axioms)", re.S)


def program() -> str:
    if found := shutil.which("lean"):
        return found
    raise UnsupportedError(
        "Lean is not installed, or `lean` is not on the PATH. Install it with"
        " `micromamba create -n lean -c conda-forge lean4=4.33` and activate that environment"
    )


def run(document: Document) -> dict[Written, Outcome]:
    """A theorem is confirmed only on Lean's own word that it needs just the standard axioms."""
    blocks = document.blocks()
    starts = list(accumulate((text.count("\n") + 1 for _, text in blocks), initial=1))
    output, ending = _output(document.text())
    outcomes: dict[Written | None, Outcome] = {}
    for message in _messages(output):
        theorem = blocks[min(bisect(starts, message["pos"]["line"]), len(blocks)) - 1][0]
        text, axioms = message["data"].strip(), _AXIOMS.fullmatch(message["data"].strip())
        if axioms and set(re.findall(r"[^\s,]+", axioms[1] or "")) <= STANDARD_AXIOMS:
            outcomes.setdefault(theorem, Outcome(is_confirmed=True))
        elif (axioms or message["severity"] == "error") and not outcomes.get(
            theorem, Outcome()
        ).is_rejected:
            outcomes[theorem] = Outcome(is_rejected=True, reason=text[:_LONGEST_MESSAGE])
    if (shared := outcomes.get(None)) and shared.is_rejected:
        reason = f"before the first theorem (the file is for Lean 4.33): {shared.reason}"
        return dict.fromkeys(document.theorems, shared._replace(reason=reason))
    return {x: outcomes.get(x, Outcome(is_rejected=True, reason=ending)) for x in document.theorems}


def _output(text: str) -> tuple[str, str]:
    """Lean's messages, and what to say of a theorem that they do not mention."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "claims.lean")).write_text(text, encoding="utf-8", newline="\n")
        command = [program(), "--json", "--threads=1", f"--memory={_MEGABYTES}", str(path)]
        try:
            ended = subprocess.run(
                command, capture_output=True, timeout=_SECONDS, stdin=subprocess.DEVNULL
            )
        except subprocess.TimeoutExpired as error:
            return (error.stdout or b"").decode(errors="replace"), "Lean ran out of time"
    output, errors = (x.decode(errors="replace") for x in (ended.stdout, ended.stderr))
    plain = [line for line in (output + errors).splitlines() if not line.startswith("{")]
    said = f": {' '.join(plain)[-_LONGEST_MESSAGE:]}" * bool(plain)
    return output, f"Lean ended with status {ended.returncode} before it confirmed this{said}"


def _messages(output: str) -> Iterator[dict[str, Any]]:
    for line in output.split("\n"):
        with suppress(ValueError):
            message = json.loads(line)
            if isinstance(message, dict) and {"pos", "data", "severity"} <= message.keys():
                yield message
