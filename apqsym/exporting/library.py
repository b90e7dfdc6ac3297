"""The routines that generated code calls. A file gets only those that it needs."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from string import Template

from apqsym.exporting.languages import Language
from apqsym.numerics.formulas import NEWTON_LIMIT, NEWTON_TOLERANCE
from apqsym.numerics.remainders import ExpRemainder, LogRemainder

# A template is cut into sections by lines "@@ name". A section is included if the code mentions
# its name. These three are special: the first always opens the file, and the others mark where
# generated code goes.
HEAD, FORMULAS, FUNCTIONS = "head", "formulas", "functions"

_CONSTANTS = {
    "exp_terms": ExpRemainder.terms,
    "exp_radius": ExpRemainder.radius,
    "log_terms": LogRemainder.terms,
    "log_radius": LogRemainder.radius,
    "newton_limit": NEWTON_LIMIT,
    "newton_tolerance": NEWTON_TOLERANCE,
}
_COMMENTS = re.compile(r'/\*.*?\*/|""".*?"""|"[^"\n]*"|#[^\n]*', re.DOTALL)


def assembled(
    language: Language,
    formulas: Mapping[str, str],
    functions: Sequence[str],
    wanted: Sequence[str],
    values: Mapping[str, object],
) -> str:
    """The `functions` and the `wanted` sections, with all the sections and formulas they need."""
    sections: dict[str, str] = {}
    for name, text in _sections(language.name).items():
        if name == FORMULAS:
            sections |= formulas
        elif name == FUNCTIONS:
            sections[name] = language.gap.join(functions)
        else:
            sections[name] = Template(text).safe_substitute({**_CONSTANTS, **values})
    needed, pending = set(), [HEAD, FUNCTIONS, *wanted]
    while pending:
        if (name := pending.pop()) not in needed:
            needed.add(name)
            pending += sections.keys() & set(re.findall(r"\w+", _code(sections[name])))
    chosen = [text for name, text in sections.items() if name in needed and text]
    imports = [text for text in chosen if text.startswith(("import ", "#include"))]
    blocks = ["\n".join(imports), *(text for text in chosen if text not in imports)]
    return language.gap.join(filter(None, blocks)) + "\n"


@cache
def words_in_use(language: Language) -> frozenset[str]:
    """The names that the library defines or calls, and that a symbol must therefore not take."""
    sections = _sections(language.name)
    formats = [*language.functions.values(), *language.real_functions.values()]
    code = _code("\n".join([*sections.values(), *formats]))
    called = re.findall(r"(?<![.\w])([A-Za-z]\w*)\(", code)
    return frozenset([*sections, *called, "given", "parameters"])


@cache
def _sections(language: str) -> dict[str, str]:
    template = (files(__package__) / "templates" / f"{language}.txt").read_text("utf-8")
    pieces = re.split(r"^@@ (\w+)\n", template, flags=re.MULTILINE)[1:]
    return {name: text.rstrip() for name, text in zip(pieces[::2], pieces[1::2], strict=True)}


def _code(text: str) -> str:
    return _COMMENTS.sub("", text)
