"""The tokens still to be read from one file, and the ways in which TeX takes arguments."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from apqsym.manuscript.source.faults import SourceError
from apqsym.manuscript.source.items import Token
from apqsym.manuscript.source.scanner import DECLARATION, PARAGRAPH, SPACE, Scanner

_DEPTH = {"{": 1, "}": -1}


@dataclass
class Stream:
    """What macros have written, and then the rest of a file. No argument runs past its end."""

    scanner: Scanner
    is_package: bool = False
    in_formula: bool = False  # where an argument ends with its paragraph at the latest
    pending: list[Token] = field(default_factory=list)  # the next token is last
    rewound: int = 0  # how many tokens were read in vain

    def take(self) -> Token | None:
        """The next token, or None at the end."""
        return self.pending.pop() if self.pending else self.scanner.take()

    def push(self, tokens: Sequence[Token]) -> None:
        """Make these the next tokens."""
        self.pending.extend(reversed(tokens))

    def peek(self) -> str:
        """The text of the next token that is not a space, or "" at the end."""
        passed = []
        while token := self.take():
            passed.append(token)
            if token.text != SPACE:
                break
        self.push(passed)
        return token.text if token else ""

    def accept(self, text: str) -> Token | None:
        """Take the next token that is not a space, if it is this one."""
        if self.peek() != text:
            return None
        while (token := self.take()) and token.text == SPACE:
            pass
        return token

    def accept_next(self, text: str) -> bool:
        """Take the very next token, if it is this one."""
        token = self.take()
        self.push([token] if token and token.text != text else [])
        return bool(token and token.text == text)

    def token(self, of: Token) -> Token:
        """The next token that is not a space, which the command `of` needs."""
        declarations = []
        while (token := self.take()) and (token.text == SPACE or token.text[0] == DECLARATION):
            if token.text != SPACE:
                declarations.append(token)
        if token and token.text == "{":
            self.push(declarations)  # they go into the group
            return token
        if token is None or token.text in ("}", PARAGRAPH):
            self.push([*declarations, token] if token else declarations)
            raise SourceError(f"{of.text} lacks an argument", of)
        self.push(declarations)
        return token

    def argument(self, of: Token) -> list[Token]:
        """One token, or what a pair of braces holds."""
        first = self.token(of)
        if first.text != "{":
            return [first]
        return self.until(("}",), first, f"the {{ after {of.text} is never closed")

    def option(self, of: Token, opening: str = "[", closing: str = "]") -> list[Token] | None:
        """What square brackets hold, if they come next."""
        if not (first := self.accept(opening)):
            return None
        complaint = f"the {opening} after {of.text} is never closed"
        nested = opening if opening != "[" else ""
        return _unbraced(self.until((closing,), first, complaint, nested))

    def delimited(self, of: Token, delimiter: tuple[str, ...]) -> list[Token]:
        r"""An argument of a ``\def`` that ends at some given tokens."""
        complaint = f"{of.text} lacks the {''.join(delimiter)} that ends its argument"
        return _unbraced(self.until(delimiter, of, complaint))

    def until(
        self, delimiter: tuple[str, ...], at: Token, complaint: str, nested: str = ""
    ) -> list[Token]:
        """The tokens before a delimiter that stands outside braces."""
        depth, last, size = 0, delimiter[-1], len(delimiter)
        depths = {nested: 1, last: -1, **_DEPTH} if nested and nested != last else _DEPTH

        def is_end(tokens: list[Token]) -> bool | None:
            nonlocal depth
            text = tokens[-1].text
            if not depth and text == last and texts(tokens[-size:]) == delimiter:
                return True
            depth += depths.get(text, 0)
            return None if depth < 0 or (text == PARAGRAPH and self.in_formula) else False

        return self.scan(is_end, at, complaint)[:-size]

    def scan(
        self, is_end: Callable[[list[Token]], bool | None], at: Token, complaint: str
    ) -> list[Token]:
        """Take tokens until `is_end` is true. If it is None or the file ends, take none."""
        tokens: list[Token] = []
        written, mark = len(self.pending), self.scanner.mark
        while token := self.take():
            tokens.append(token)
            if ended := is_end(tokens):
                return tokens
            if ended is None:
                break
        self.push(tokens[:written])
        self.scanner.mark = mark
        self.rewound += len(tokens)
        raise SourceError(complaint, at)

    def environment(self, name: str, at: Token) -> list[Token]:
        r"""The tokens up to ``\end{name}``, which may be nested."""
        named, depth = ("{", *name, "}"), 1

        def is_end(tokens: list[Token]) -> bool:
            nonlocal depth
            if tokens[-1].text == "}" and texts(tokens[-len(named) :]) == named:
                before = texts(tokens[-len(named) - 1 : -len(named)])
                depth += {(r"\begin",): 1, (r"\end",): -1}.get(before, 0)  # type: ignore[arg-type]
            return depth == 0

        return self.scan(is_end, at, rf"\begin{{{name}}} is never ended")[: -len(named) - 1]

    def pass_verbatim(self, name: str, at: Token) -> None:
        """Go past an environment whose text is not TeX."""
        if any(token.text == r"\end" for token in self.pending):  # it was a macro's argument
            self.environment(name, at)
        elif self.scanner.pass_environment(name):
            self.pending.clear()
        else:
            self.close()
            raise SourceError(rf"\begin{{{name}}} is never ended; the rest is not read", at)

    def close(self) -> None:
        """Leave the rest unread."""
        self.pending.clear()
        self.scanner.pass_all()


def texts(tokens: Iterable[Token]) -> tuple[str, ...]:
    """The tokens without their places."""
    return tuple(token.text for token in tokens)


def word(tokens: Iterable[Token]) -> str:
    """The tokens as a name, such as a file's or a label's."""
    return "".join(texts(tokens)).strip()


def placed(written: Iterable[str], at: Token) -> list[Token]:
    """New tokens at the place of another."""
    return [Token(text, at.file, at.line) for text in written]


def group_end(tokens: Sequence[Token], start: int, opening: str = "{", closing: str = "}") -> int:
    """The index after the bracket that closes the one at `start`, or 0 if none does."""
    depth = 0
    for index in range(start, len(tokens)):
        depth += (tokens[index].text == opening) - (tokens[index].text == closing)
        if depth <= 0:
            return index + 1 if index > start else 0
    return 0


def _unbraced(tokens: list[Token]) -> list[Token]:
    return tokens[1:-1] if tokens and group_end(tokens, 0) == len(tokens) else tokens
