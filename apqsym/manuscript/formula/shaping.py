"""From a flat run of tokens to nested pieces: brackets hold their contents, commands theirs."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

from apqsym.manuscript.formula import spellings
from apqsym.manuscript.formula.pieces import Piece, Pieces, Unread, tex_of, without, written
from apqsym.manuscript.source import Token, spelled

_DEEPEST = 40
_BRACED_ARRAYS = [[r"\{", rf"\begin{{{x}}}", r"\right."] for x in ("array", "matrix", "aligned")]
_ARGUMENTS = {r"\frac": 2, r"\binom": 2, "^": 1, "_": 1, r"\substack": 1, r"\pmod": 1}
_INFIX = {r"\over": r"\frac", r"\choose": r"\binom"}
_BARE_WORDS = re.compile(r"(Var|var|Cov|cov|Prob|Pr|exp|log|ln|min|max|sin|cos)[(\[{\\]")
_SAME_IN_LAW = re.compile(r"[dD]|\\mathcal\{[DL]\}|law|dist.*|st|\?|!")


def shaped(tokens: Sequence[Token]) -> Pieces:
    """The pieces of a formula. What makes no sense stays as a sign, for the parser to name."""
    return _Shaper(tokens).row(0)


class _Shaper:
    def __init__(self, tokens: Sequence[Token]) -> None:
        self._tokens, self._at = tokens, 0

    def row(self, depth: int, until: str = "") -> Pieces:
        """The pieces up to a closing token, which is passed over."""
        if depth > _DEEPEST:
            raise Unread(f"{self._tokens[self._at - 1].text} is nested more than {_DEEPEST} deep")
        found: list[Piece] = []
        while self._at < len(self._tokens):
            token = self._next()
            if token.text == until:
                break
            if font := spellings.SWITCHES.get(token.text):
                found += _in_font(font, token, self.row(depth + 1, until))
                break
            found += self._piece(token, depth)
        return _with_infix(_bracketed(_with_sized_bars(_joined(_ungrouped(found)))))

    def _next(self) -> Token:
        self._at += 1
        return self._tokens[self._at - 1]

    def _ahead(self) -> str:
        return self._tokens[self._at].text if self._at < len(self._tokens) else ""

    def _argument(self, depth: int) -> Pieces:
        if self._ahead() in ("", "}"):
            return ()
        if (token := self._next()).text == "{":
            return self.row(depth + 1, "}")
        if depth > _DEEPEST:
            raise Unread(f"{token.text} is nested more than {_DEEPEST} deep")
        return tuple(self._piece(token, depth + 1, is_alone=True))

    def _piece(self, token: Token, depth: int, is_alone: bool = False) -> Sequence[Piece]:
        text = spellings.SYNONYMS.get(token.text, token.text)
        if text in spellings.SILENT:
            return ()
        if text in spellings.WIDE_SPACES:
            is_gap = self._ahead() in spellings.WIDE_SPACES
            return [Piece("sign", r"\quad", token)] * is_gap
        if text == "{":
            return [Piece("brackets", "{", token, (self.row(depth + 1, "}"),), "}")]
        if text.startswith(r"\begin{"):
            return [self._environment(token, depth)]
        if text in _ARGUMENTS:
            parts = [self._argument(depth) for _ in range(_ARGUMENTS[text])]
            layout = ("&", r"\quad") if text == r"\substack" else ("&", r"\quad", r"\\")
            return [Piece("sign", text, token, tuple(without(x, *layout) for x in parts))]
        if text in (r"\left", r"\right") and self._ahead():
            bracket = self._next()
            spelling = spellings.SYNONYMS.get(bracket.text, bracket.text)
            if spelling in _ARGUMENTS or spelling.startswith((r"\sqrt", r"\begin")):
                return [Piece("sign", text, token)]
            is_open_ended = spelling in (".", "|")
            return [Piece("sign", text * is_open_ended + spelling, bracket)]
        if len(text) == 1 and text.isalpha():
            return [self._letter(token, is_alone)]
        if text in spellings.LETTERS or text[1:] in (*spellings.FUNCTION_WORDS, "Pr"):
            return [Piece("name", text[1:], token)]
        if text.isascii() and text.isdigit():
            return [Piece("number", text, token)]
        return self._command(text, token, depth)

    def _letter(self, token: Token, is_alone: bool) -> Piece:
        """People type `Var(X)` and `exp(x)`, although TeX sets them as products."""
        ahead = "".join(x.text[0] for x in self._tokens[self._at - 1 : self._at + 4])
        if not is_alone and (match := _BARE_WORDS.match(ahead)):
            rest = self._tokens[self._at : self._at + len(match[1])]
            is_bracket = rest[-1].text in ("(", "[", r"\{", r"\left", r"\big", r"\Big")
            if is_bracket and not any(x.spaced for x in rest[:-1]):
                self._at += len(match[1]) - 1
                return Piece("name", match[1], token)
        return Piece("name", token.text, token)

    def _command(self, text: str, token: Token, depth: int) -> Sequence[Piece]:
        if text in spellings.FONTS:
            self._at += token.text == r"\operatorname" and self._ahead() == "*"
            return _in_font(text, token, self._argument(depth))
        if text in spellings.ACCENTS:
            return _accented(text, token, self._argument(depth))
        if text == r"\text":
            return self._words(token, depth)
        if text == r"\sqrt":
            has_degree = self._ahead() == "[" and self._next()
            degree = [self.row(depth + 1, "]")] if has_degree else []
            return [Piece("sign", text, token, (self._argument(depth), *degree))]
        if text == r"\mathop":
            return [Piece("brackets", "{", token, (self._argument(depth),), "}")]
        if text == r"\underbrace":
            body = self._argument(depth)
            if self._ahead() in ("_", "^") and self._next():
                self._argument(depth)  # a caption
            return [Piece("brackets", "{", token, (body,), "}")]
        if text in (r"\stackrel", r"\underset"):
            return _annotated(token, self._argument(depth), self._argument(depth))
        if text == r"\not" and self._ahead() in ("=", r"\in"):
            return [Piece("sign", r"\ne" if self._next().text == "=" else r"\notin", token)]
        if text in (r"\xrightarrow", r"\xlongequal"):
            self._argument(depth)
            return [Piece("sign", "=" if "equal" in text else r"\to", token)]
        return [Piece("sign", text, token)]

    def _environment(self, token: Token, depth: int) -> Piece:
        name = token.text[len(r"\begin{") : -1]
        if name in ("array", "subarray", "alignedat"):
            self._argument(depth)  # the columns
        inside = self.row(depth + 1, rf"\end{{{name}}}")
        return Piece("sign", rf"\begin{{{name.rstrip('*')}}}", token, (inside,))

    def _words(self, token: Token, depth: int) -> list[Piece]:
        """Text, with any `$...$` in it as mathematics again."""
        start, level = self._at, 0
        while self._ahead() and (level := level + {"{": 1, "}": -1}.get(self._next().text, 0)) > 0:
            pass
        tokens = self._tokens[start : self._at]
        ends = [-1, *(n for n, x in enumerate(tokens) if x.text == "$"), len(tokens)]
        found: list[Piece] = []
        for n in range(len(ends) - 1):
            stretch = tokens[ends[n] + 1 : ends[n + 1]]
            if n % 2:
                found += _Shaper(stretch).row(depth + 1)
            elif (words := _prose(stretch)).strip():
                found += _text(words, token)
        return found or [Piece("sign", r"\quad", token)]


def _prose(tokens: Sequence[Token]) -> str:
    spaces = {*spellings.WIDE_SPACES, r"\,", r"\quad", r"\qquad"}
    letters = (" " if x.text in spaces else "" if x.text in "{}" else x.text for x in tokens)
    return "".join(" " * x.spaced + letter for x, letter in zip(tokens, letters, strict=True))


def _text(words: str, token: Token) -> list[Piece]:
    word = words.strip()
    if word in (",", ".", ";", ":"):
        return [Piece("sign", word, token)]
    if len(word) == 1 and word == words and word.isascii() and word.isalpha():
        return [Piece("name", rf"\mathrm{{{word}}}", token)]
    is_name = word == words and word.isascii() and word.isalnum() and not word.isdigit()
    if is_name and word.lower() not in spellings.JOINING_WORDS:
        return [Piece("name", word, token)]
    return [Piece("words", words, token)]


def _in_font(font: str, token: Token, pieces: Pieces) -> Sequence[Piece]:
    """Upright letters run together into a word. In other fonts each is a name of its own."""
    run = 0
    while run < len(pieces) and pieces[run].kind == "name" and len(pieces[run].text) == 1:
        run += 1
    word = "".join(piece.text for piece in pieces[:run])
    if run == 2 and font == r"\mathrm" and word[0] == "d" and word[1] in "stuvxyz":
        return [Piece("name", r"\mathrm{d}", token), *pieces[1:]]
    if run > 1 and (font == r"\mathrm" or word in spellings.STATISTICS):
        is_spaced = any(piece.token.spaced for piece in pieces[1:run])
        if is_spaced or word.lower() in spellings.JOINING_WORDS:
            return [Piece("words", spelled(x.token for x in pieces[:run]), token), *pieces[run:]]
        return [Piece("name", word, token), *pieces[run:]]
    is_upright = font == r"\mathrm"

    def styled(piece: Piece) -> Piece:
        is_letter = piece.kind == "name" and (len(piece.text) == 1 or not is_upright)
        if is_letter or (piece.kind == "number" and not is_upright and piece.text in ("0", "1")):
            return Piece("name", f"{font}{{{tex_of(piece.text)}}}", piece.token)
        return piece

    return [styled(piece) for piece in pieces]


def _accented(accent: str, token: Token, pieces: Pieces) -> Sequence[Piece]:
    """A subscript may be under the accent or beside it, but a power under it makes a new name."""
    if pieces and pieces[0].kind == "name" and all(x.among("_") for x in pieces[1:]):
        return [Piece("name", f"{accent}{{{tex_of(pieces[0].text)}}}", token), *pieces[1:]]
    return [Piece("sign", accent, token, (pieces,))]


def _annotated(token: Token, note: Pieces, base: Pieces) -> Sequence[Piece]:
    """A mark over a relation is a reference, unless it changes what the relation means."""
    if len(base) == 1 and base[0].among(spellings.SIGNS):
        mark = re.sub(r"\\(?:mathrm|text)\{(.*)\}", r"\1", written(note)).strip()
        if _SAME_IN_LAW.fullmatch(mark):
            return [Piece("sign", r"\sim", base[0].token)]
        is_definition = base[0].text == "=" and mark in ("def", "def.", r"\Delta", r"\triangle")
        return [replace(base[0], text=":=")] if is_definition else base
    if token.text == r"\underset":
        return [*base, Piece("sign", "_", token, (note,))]
    return [Piece("sign", token.text, token, (note, base))]


def _ungrouped(pieces: Sequence[Piece]) -> list[Piece]:
    """Braces do not show in print, so they stay only where they might have been meant to."""
    found: list[Piece] = []
    for n, piece in enumerate(pieces):
        if piece.kind != "brackets" or piece.text != "{":
            found.append(piece)
            continue
        inside = piece.inside
        factors = sum(not x.is_script for x in inside)
        is_raised = n + 1 < len(pieces) and pieces[n + 1].among(("^", "!"))
        is_operand = bool(found) and found[-1].text in (*spellings.FUNCTION_WORDS, "/")
        is_sum = any(x.among("+-") for x in inside)
        is_loose = any(x.among({*spellings.SIGNS, "&", r"\\"}) for x in inside)
        if len(inside) == 1 and inside[0].among(","):
            found.append(Piece("sign", "{,}", inside[0].token))
        elif factors > 1 and (is_raised or is_operand or is_sum) and not is_loose:
            found.append(piece)
        else:
            found += inside
    return found


_NUMBER = re.compile(
    r"[1-9]\d{0,2}(?:[,c]\d{3})+(?:\.\d+)?(?![\d])(?!,\d)|\d+[.c]\d+|\.\d+|\d+|\.\.\.+|:=|=:|<=|>="
)
_JOINED = {":=": ":=", "=:": "=:", "<=": r"\le", ">=": r"\ge"}


def _joined(pieces: Sequence[Piece]) -> list[Piece]:
    """Digits make one number, and `:=` or `...` one sign."""

    def letter(n: int, piece: Piece) -> str:
        if piece.among(",") and n + 1 < len(pieces) and pieces[n + 1].token.spaced:
            return "x"
        is_plain = piece.kind in ("number", "sign") and len(piece.text) == 1
        return piece.text if is_plain else "c" if piece.text == "{,}" else "x"

    text, at = "".join(letter(*pair) for pair in enumerate(pieces)), 0
    found: list[Piece] = []
    for match in _NUMBER.finditer(text):
        found += pieces[at : match.start()]
        at, word = match.end(), match[0]
        if word[-1].isdigit():
            is_grouped = word[0] != "0" and re.search(r"[,c]\d{3}(?!\d)", word)
            digits = re.sub("[,c]", "" if is_grouped else ".", word)
            found.append(Piece("number", digits, pieces[match.start()].token))
        else:
            token = pieces[match.start() + max(word.find("="), 0)].token
            found.append(Piece("sign", _JOINED.get(word, r"\dots"), token))
    return [*found, *pieces[at:]]


def _with_sized_bars(pieces: Sequence[Piece]) -> list[Piece]:
    r"""`\left.` and `\right|` are brackets. A blank whose partner is on another line is nothing."""
    found = list(pieces)
    opened: list[int] = []
    for n, piece in enumerate(pieces):
        if piece.among((r"\left.", r"\left|")):
            opened.append(n)
        elif piece.among((r"\\",)):
            opened = [m for m in opened if pieces[m].text == r"\left|"]
        elif piece.among((r"\right|",)) and opened:
            start = opened.pop()
            kind = r"\lvert" if pieces[start].text == r"\left|" else r"\left."
            found[start] = replace(pieces[start], text=kind, closing=r"\rvert")
            found[n] = replace(piece, text=r"\rvert")
        elif [x.text for x in pieces[max(n - 2, 0) : n + 1]] in _BRACED_ARRAYS:
            found[n - 2 : n] = replace(pieces[n - 1], text=r"\begin{cases}"), piece
    kept = (x for x in found if x.closing or not x.among((r"\left.", r"\right.")))
    return [replace(x, text="|") if x.among((r"\left|", r"\right|")) else x for x in kept]


def _bracketed(pieces: Sequence[Piece]) -> Pieces:
    found: list[Piece] = []
    opened: list[tuple[int, str]] = []
    for piece in pieces:
        closers = piece.closing or spellings.CLOSERS.get(piece.text, "")
        if piece.kind == "sign" and closers:
            opened.append((len(found), closers))
        elif opened and piece.among(_closers(opened[-1][1])):
            start, _ = opened.pop()
            if len(opened) > _DEEPEST:
                raise Unread(f"{found[start].token.text} is nested more than {_DEEPEST} deep")
            inside = _with_infix(without(found[start + 1 :], "&", r"\\", r"\quad"))
            first = found[start]
            found[start:] = [Piece("brackets", first.text, first.token, (inside,), piece.text)]
            continue
        found.append(piece)
    return tuple(found)


def _closers(text: str) -> Sequence[str]:
    return [text] if text.startswith("\\") else list(text)


def _with_infix(pieces: Pieces) -> Pieces:
    for n, piece in enumerate(pieces):
        if piece.among(_INFIX):
            return (Piece("sign", _INFIX[piece.text], piece.token, (pieces[:n], pieces[n + 1 :])),)
    return pieces
