"""Text made safe to show on a terminal, whatever the terminal's encoding."""

import re
import unicodedata

# Control characters but tab and newline, and the marks that reverse the direction of a line.
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile("[^\0-\x7f]")
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_SPELLINGS = {
    "−": "-", "–": "-", "—": "-", "─": "-", "│": "|", "‘": "'", "’": "'", "′": "'", "“": '"',
    "”": '"', "·": "*", "⋅": "*", "•": "*", "×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "≠": "!=",
    "≈": "~", "→": "->", "∞": "inf", "✓": "+", "✗": "x", "…": "~", "²": "^2", "³": "^3", "⁄": "/",
    "√": "sqrt", "ß": "ss", "æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "Æ": "AE", "Ø": "O",
}  # fmt: skip


def printable(text: str, encoding: str = "utf-8") -> str:
    r"""Show control characters as escapes, and spell out what `encoding` cannot hold.

    >>> print(printable("Réa: λ ≥ 1\x1b[2J", "ascii"))
    Rea: lambda >= 1\x1b[2J
    """

    def spell_if_missing(match: re.Match[str]) -> str:
        return match[0] if match[0].encode(encoding, errors="ignore") else _spell(match[0])

    return _NOT_ASCII.sub(spell_if_missing, _CONTROL.sub(lambda match: _escape(match[0]), text))


def _spell(character: str) -> str:
    if character in _SPELLINGS:
        return _SPELLINGS[character]
    if unicodedata.combining(character):
        return ""
    if (parts := unicodedata.normalize("NFKD", character)) != character:
        return printable(parts, "ascii")
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].replace("LAMDA", "LAMBDA")  # Unicode's own spelling
        return name.lower() if greek[1] == "SMALL" else name.capitalize()
    return _escape(character)


def _escape(character: str) -> str:
    return character.encode("unicode_escape").decode("ascii")
