"""Characters to tokens, as TeX's own scanner makes them."""

import re

from apqsym.manuscript.source.items import Token

SPACE, PARAGRAPH = " ", r"\par"

#: A declaration travels as one token: this mark, then the comment's words.
DECLARATION = "%"
DECLARATION_START = re.compile(r"%+[ \t]*apqsym[ \t]*:", re.IGNORECASE)

# An @ always counts as a letter, so \makeatletter need not be followed.
_TOKEN = re.compile(
    r"""(?P<word>\\[A-Za-z@]+)
      | (?P<comment>%[^\n]*)
      | (?P<space>\s+)
      | (?P<symbol>\\.)
      | .""",
    re.VERBOSE | re.DOTALL,
)
_WHITE = re.compile(r"\s*")
_PLAIN = re.compile(r"[^\\$%{}\n]+")
_BRACED = r"\{(?:[^{}\n]|\{[^{}\n]*\})*\}"
_DELIMITED = r"(?P<mark>[^A-Za-z\s\\{}\[#])[^\n]*?(?P=mark)"
_OPTIONS = r"(?:\[[^\]\n]*\])?"
# What follows these commands is taken letter for letter, so a % or a $ in it means nothing.
_VERBATIM = {
    **dict.fromkeys([r"\url", r"\href", r"\nolinkurl"], re.compile(_BRACED)),
    **dict.fromkeys([r"\verb", r"\Verb", r"\spverb"], re.compile(rf"\*?{_DELIMITED}")),
    **dict.fromkeys(
        [r"\lstinline", r"\py", r"\pyv", r"\pyc", r"\Sexpr"],
        re.compile(rf"{_OPTIONS}(?:{_BRACED}|{_DELIMITED})"),
    ),
    r"\mintinline": re.compile(rf"{_OPTIONS}{_BRACED}(?:{_BRACED}|{_DELIMITED})"),
}
_LONGEST_VERBATIM = 2000


class Scanner:
    """Gives the tokens of a text one by one, so that a verbatim part can be passed over whole."""

    def __init__(self, text: str, file: str = "", line: int = 1) -> None:
        self._text, self._position = text, 0
        self.file, self.line = file, line

    @property
    def mark(self) -> tuple[int, int]:
        """Where the scanner stands. Assigning an earlier mark rewinds it."""
        return self._position, self.line

    @mark.setter
    def mark(self, mark: tuple[int, int]) -> None:
        self._position, self.line = mark

    def take(self) -> Token | None:
        """The next token, or None at the end."""
        while match := _TOKEN.match(self._text, self._position):
            text, kind, line = match[0], match.lastgroup, self.line
            if kind is None:
                self._position += 1
                return Token(text, self.file, line)
            start = self._position
            self._move_to(match.end())
            if kind == "space":
                return Token(PARAGRAPH if self.line > line + 1 else SPACE, self.file, line)
            if kind == "symbol":
                return Token("\\ " if text[1].isspace() else text, self.file, line)
            if kind == "word":
                if not self._pass_verbatim(text):
                    self._pass_white()
                return Token(text, self.file, line)
            self._pass_white()
            if opening := DECLARATION_START.match(self._text, start):
                return Token(DECLARATION + text[len(opening[0]) :], self.file, line)
        return None

    def take_words(self) -> str:
        """Prose up to the next character that could matter, which is far quicker than `take`."""
        match = _PLAIN.match(self._text, self._position)
        if match is None:
            return ""
        self._position = match.end()
        return match[0]

    def pass_environment(self, name: str) -> bool:
        """Go past the end of a verbatim environment, if it has one."""
        end = re.compile(rf"\\end\s*\{{{re.escape(name)}\}}").search(self._text, self._position)
        if end:
            self._move_to(end.end())
        return bool(end)

    def pass_all(self) -> None:
        """Go to the end."""
        self._position = len(self._text)

    def _move_to(self, position: int) -> None:
        self.line += self._text.count("\n", self._position, position)
        self._position = position

    def _pass_white(self) -> None:
        """White space after a command or a comment is nothing, unless it ends a paragraph."""
        white = _WHITE.match(self._text, self._position)
        if white and white[0].count("\n") < 2:
            self._move_to(white.end())

    def _pass_verbatim(self, command: str) -> bool:
        if command not in _VERBATIM or self._text.endswith(
            tuple(definer + command for definer in (r"\def", "command")), 0, self._position
        ):
            return False
        limit = self._position + _LONGEST_VERBATIM
        if match := _VERBATIM[command].match(self._text, self._position, limit):
            self._position = match.end()
        return bool(match)


def scanned(text: str, file: str = "", line: int = 1) -> list[Token]:
    """All the tokens of a text."""
    return list(iter(Scanner(text, file, line).take, None))
