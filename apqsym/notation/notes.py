"""Finds the mathematics in an author's note."""

import re
from collections.abc import Iterator

from apqsym.notation.alphabet import GREEK_NAME
from apqsym.notation.names import is_plain_mathematics, label_tex, name_tex

_LETTER = f"[A-Za-z{''.join(GREEK_NAME)}]"
# In "from $5 to $10" a space comes before the second dollar, and a digit after it.
_MATHEMATICS = re.compile(
    rf"""(?<![\\$])\$(?P<dollars>[^\s$](?:[^$]{{0,300}}[^\s$\\])?)\$(?![0-9$])
      | (?<![\w\\/.$^-]){_LETTER}
        (?:(?P<digits>[₀-₉]+)|_(?:[A-Za-z]|[0-9]+|\{{[A-Za-z0-9(),+ -]+\}}))(?![\w/\\^]|\.\w)""",
    re.VERBOSE,
)


def note_parts(note: str) -> Iterator[tuple[str, str]]:
    """The note in parts, each as plain text and, if it is mathematics, as TeX.

    Mathematics is a letter with a subscript; or it stands between dollars, and has no plain text.

    >>> list(note_parts("b_k is $x^2$"))
    [('b_k', 'b_k'), (' is ', ''), ('', 'x^2')]
    """
    end = 0
    for match in _MATHEMATICS.finditer(note):
        tex = name_tex(match[0]) if match["digits"] else match["dollars"] or label_tex(match[0])
        if is_plain_mathematics(tex):
            if match.start() > end:
                yield note[end : match.start()], ""
            yield ("" if match["dollars"] else match[0]), tex
            end = match.end()
    if end < len(note):
        yield note[end:], ""
