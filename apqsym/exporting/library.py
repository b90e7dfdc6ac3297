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


class Library:
    """The sections of a language's template, and with `for_queue`, of its second one."""

    def __init__(self, language: Language, for_queue: bool) -> None:
        self._language = language
        self._wanted = _sections(f"{language.name}_queue") if for_queue else {}
        self._sections = _sections(language.name) | self._wanted

    def words_in_use(self) -> set[str]:
        """The names that it defines or calls, and that a symbol must therefore not take."""
        formats = [*self._language.functions.values(), *self._language.real_functions.values()]
        code = _code("\n".join([*self._sections.values(), *formats]))
        called = re.findall(r"(?<![.\w])([A-Za-z]\w*)\(", code)
        return {*self._sections, *called, "given", "parameters"}

    def assembled(
        self, formulas: Mapping[str, str], functions: Sequence[str], values: Mapping[str, object]
    ) -> str:
        """The `functions`, with all the sections and formulas that they need."""
        gap = self._language.gap
        sections: dict[str, str] = {}
        for name, text in self._sections.items():
            if name == FORMULAS:
                sections |= formulas
            elif name == FUNCTIONS:
                sections[name] = gap.join(functions)
            else:
                sections[name] = Template(text).substitute({**_CONSTANTS, **values})
        needed, pending = set(), [HEAD, FUNCTIONS, *self._wanted]
        while pending:
            if (name := pending.pop()) not in needed:
                needed.add(name)
                pending += sections.keys() & set(re.findall(r"\w+", _code(sections[name])))
        chosen = [text for name, text in sections.items() if name in needed and text]
        imports = [text for text in chosen if text.startswith(("import ", "#include"))]
        blocks = ["\n".join(imports), *(text for text in chosen if text not in imports)]
        return gap.join(filter(None, blocks)) + "\n"


@cache
def _sections(stem: str) -> dict[str, str]:
    template = (files(__package__) / "templates" / f"{stem}.txt").read_text("utf-8")
    pieces = re.split(r"^@@ (\w+)\n", template, flags=re.MULTILINE)[1:]
    return {name: text.rstrip() for name, text in zip(pieces[::2], pieces[1::2], strict=True)}


def _code(text: str) -> str:
    return _COMMENTS.sub("", text)
