"""Collects the tokens of one formula, from the command that opens it to the one that closes it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from apqsym.manuscript.source import faults
from apqsym.manuscript.source.definitions import is_authors_environment
from apqsym.manuscript.source.expander import Expander
from apqsym.manuscript.source.faults import SourceError
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.scanner import DECLARATION, PARAGRAPH
from apqsym.manuscript.source.stream import texts
from apqsym.manuscript.source.vocabulary import DISPLAYS, SECTIONS, environment_name

_CLOSING = {"$": "$", "$$": "$$", r"\(": r"\)", r"\[": r"\]"}
_BRACES = {r"\bgroup": "{", r"\egroup": "}"}
_KINDS = {"$": "inline", r"\(": "inline", "$$": "equation", r"\[": "equation"}


def kind_opened_by(text: str) -> str:
    """The kind of formula that a token opens, or "" if it opens none."""
    if text.startswith(r"\begin{"):
        return DISPLAYS.get(environment_name(text), "")
    return _KINDS.get(text, "")


@dataclass
class Collector:
    """A formula that is being read. After a fault it only looks for its end."""

    expander: Expander
    take: Callable[[], Token | None]
    opening: Token
    tokens: list[Token] = field(default_factory=list)
    declarations: list[Token] = field(default_factory=list)
    fault: SourceError | None = None
    last_line: int = 0
    _open: list[Token] = field(default_factory=list)  # braces and environments

    def collect(self) -> None:
        """Read to the end of the formula."""
        self.expander.in_formula, self.last_line = True, self.opening.line
        self.expander.meanings.open_group()
        try:
            while True:
                try:
                    if not self._add(self.take()):
                        return
                except SourceError as error:
                    self.expander.charge(self.opening)
                    self.fault = self.fault or error
        finally:
            self.expander.in_formula = False
            self.expander.meanings.close_group()

    def _add(self, token: Token | None) -> bool:
        """Take in a token, and say whether the formula goes on."""
        if token is None or self._is_past_the_end(token.text):
            self.expander.stream.push([token] if token else [])
            self._complain_if_open()
            self._complain(f"{self.opening.text} is never closed", self.opening)
            return False
        token = token._replace(text=_BRACES[token.text]) if token.text in _BRACES else token
        text = token.text
        if token.file == self.opening.file:
            self.last_line = max(self.last_line, token.line)
        if self._closes(text):
            self._complain_if_open()
            return False
        if text[0] == DECLARATION:
            self.declarations.append(token)
        elif not is_authors_environment(self.expander, text.partition("{")[2][:-1]):
            self._balance(token)
            self.tokens.append(token)
        if len(self.tokens) > faults.MOST_TOKENS_IN_A_FORMULA:
            self.tokens.clear()
            limit = faults.MOST_TOKENS_IN_A_FORMULA
            self._complain(f"this formula passes the limit of {limit:,} tokens", self.opening)
        return True

    def _closes(self, text: str) -> bool:
        opening = self.opening.text
        if opening not in _CLOSING:
            return text.startswith(r"\end{") and environment_name(text) == environment_name(opening)
        if text in ("$", r"\)") and _KINDS[opening] == "inline":
            return "{" not in texts(self._open) or bool(self.fault)
        if text == "$" and _KINDS[opening] == "equation":
            is_in_text = "{" in texts(self._open) and self._has_open_dollar()
            return not is_in_text and bool(self.expander.stream.accept_next("$"))
        return text == r"\]" and _KINDS[opening] == "equation"

    def _has_open_dollar(self) -> bool:
        return texts(self.tokens).count("$") % 2 == 1

    def _is_past_the_end(self, text: str) -> bool:
        if text == PARAGRAPH:  # a slip in a display whose end is plain to see
            return bool(self.fault) or self.opening.text in ("$", "$$", r"\(")
        is_display = text != "$" and kind_opened_by(text) not in ("", "inline")
        return is_display or text in SECTIONS or text in (r"\end{document}", r"\item")

    def _balance(self, token: Token) -> None:
        text = token.text
        if text == "$" and not self._open:
            self._complain("this $ stands inside a formula", token)
        elif text == "{" or text.startswith(r"\begin{"):
            self._open.append(token)
        elif text == "}" or text.startswith(r"\end{"):
            partner = "{" if text == "}" else text.replace(r"\end", r"\begin", 1)
            if self._open and self._open[-1].text == partner:
                self._open.pop()
            elif partner in texts(self._open[-20:]):
                self._complain_if_open()
            else:
                self._complain(f"this {text} closes nothing", token)

    def _complain_if_open(self) -> None:
        if self._open:
            self._complain(f"a {self._open[-1].text} is never closed", self._open[-1])

    def _complain(self, message: str, at: Token) -> None:
        self.fault = self.fault or SourceError(message, at)
