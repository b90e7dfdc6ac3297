"""Users' text inside LaTeX: every character prints as typed, and none acts as a command."""

import re
import unicodedata
from functools import reduce

from apqsym.files import printable
from apqsym.notation.alphabet import GREEK_NAME

_ESCAPES = {character: "\\" + character for character in "%&_#${}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"\UseTextSymbol{T1}{\textquotedbl}",
}
_CHARACTER_OF = {escape: character for character, escape in _ESCAPES.items()} | {"{}": ""}
_ESCAPED = re.compile("|".join(map(re.escape, _CHARACTER_OF)))
_LIGATURE = re.compile(r"([-',])(?=\1)")

_ACCENTS = {
    mark: "\\" + command
    for mark, command in zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0331",
        "`'^~=u.\"rHvdcb",
        strict=True,
    )
} | {
    "\N{COMBINING OGONEK}": r"\UseTextAccent{T1}{\k}",
    "\N{COMBINING COMMA BELOW}": r"\textcommabelow",
}
_MATH_ACCENTS = {"\u0300": r"\grave", "\u0301": r"\acute", "\u0308": r"\ddot"}


def _table(pairs: str, template: str) -> dict[str, str]:
    return {pair[0]: template % pair[1:] for pair in pairs.split()}


# All of these come with LaTeX itself, so a manuscript needs no package for them.
_SYMBOLS = (
    _table("ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S ¶P £pounds ©copyright …dots", r"\%s{}")
    | _table(
        "–endash —emdash ‘quoteleft ’quoteright “quotedblleft ”quotedblright "
        "¡exclamdown ¿questiondown °degree €euro ¥yen ¢cent •bullet ·periodcentered †dagger "
        "®registered ™trademark ½onehalf ¼onequarter ¾threequarters ‰perthousand",
        r"\text%s{}",
    )
    | _table(
        "ðdh ÐDH þth ÞTH đdj ĐDJ ŋng ŊNG «guillemotleft »guillemotright „quotedblbase",
        r"\UseTextSymbol{T1}{\%s}",
    )
    | _table(
        "≤leq ≥geq ≠neq ≈approx ≡equiv ±pm ×times ÷div →to ←leftarrow ⇒Rightarrow ∞infty "
        "↔leftrightarrow ∈in ∑sum ∏prod ∫int ∂partial √surd ∀forall ∃exists ℓell",
        r"\ensuremath{\%s}",
    )
    | {"\N{MINUS SIGN}": r"\ensuremath{-}", "\N{PRIME}": r"\ensuremath{{}'}"}
    | {letter: rf"\ensuremath{{\{name}}}" for letter, name in GREEK_NAME.items()}
    # TeX has no command for the Greek letters that look like Latin ones.
    | dict(
        zip(
            "ΑΒΕΖΗΙΚΜΝΟΡΤΧο",
            "ABEZHIKMNOPTXo",
            strict=True,
        )
    )
)

# Where the AMS font wncyr keeps the Russian alphabet, in order, and the letters of its neighbours.
_CYRILLIC = dict(
    zip(
        [*map(chr, range(0x410, 0x450)), *"ЄєІіЈјЉљЊњЂђЋћЏџ"],
        b"ABVGDE\x11ZI\x12KLMNOPRSTUFHCQXW_Y^\x03\x10\x17"
        b"abvgde\x19zi\x1aklmnoprstufhcqxw\x7fy~\x0b\x18\x1f"
        b"\x05\x0d\x04\x0cJj\x01\x09\x00\x08\x06\x0e\x07\x0f\x02\x0a",
        strict=True,
    )
)


def one_line(text: str) -> str:
    """Put text on one line, and spell out its control characters."""
    return printable(re.sub(r"\s", " ", text))


def escape(text: str) -> str:
    """Quote the characters that TeX would act on. Other scripts are left to `portable`."""
    quoted = "".join(_ESCAPES.get(character, character) for character in one_line(text))
    return _LIGATURE.sub(r"\1{}", quoted)


def unescape(quoted: str) -> str:
    """Undo `escape`."""
    return _ESCAPED.sub(lambda match: _CHARACTER_OF[match[0]], quoted)


def portable(tex: str) -> str:
    """Replace what is not ASCII by text commands that pdflatex has without any package.

    A character with no glyph in the fonts that come with TeX prints as its code, ``[U+4E2D]``.
    """
    return "".join(c if c.isascii() else _command(c) for c in unicodedata.normalize("NFC", tex))


def _command(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if character in _CYRILLIC:
        return f"{{{_cyrillic(character)}}}"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base in GREEK_NAME and marks and all(mark in _MATH_ACCENTS for mark in marks):
        accents = "".join(_MATH_ACCENTS[mark] + "{" for mark in marks)
        return rf"\ensuremath{{{accents}\{GREEK_NAME[base]}{'}' * len(marks)}}}"
    has_glyph = base.isascii() or base in _CYRILLIC or (base in _SYMBOLS and base not in GREEK_NAME)
    if marks and base.isalpha() and has_glyph and all(mark in _ACCENTS for mark in marks):
        letter = _cyrillic(base) if base in _CYRILLIC else portable(base)
        return reduce(lambda inner, mark: f"{_ACCENTS[mark]}{{{inner}}}", marks, letter)
    kind, *parts = unicodedata.decomposition(character).split() or [""]
    if kind.startswith("<"):
        plain = portable(escape("".join(chr(int(part, 16)) for part in parts)))
        script = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}.get(kind, "")
        return f"{script}{{{plain}}}"
    return f"{{[U+{ord(character):04X}]}}"


def _cyrillic(letter: str) -> str:
    return rf"\font\apqcyrillic=wncyr10 at 1em\apqcyrillic\char{_CYRILLIC[letter]}"
