"""Identifiers for symbols, which may be named anything at all."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from itertools import count

from apqsym.files import printable

MAX_LENGTH = 60  # C99 promises to tell names apart by their first 63 characters


class Names:
    """Hands out names that are legal in all three languages, and that nothing else has."""

    def __init__(self, is_reserved: Callable[[str], bool], taken: Iterable[str] = ()) -> None:
        self._is_reserved = is_reserved
        self._taken = set(taken)
        self._numbers = count(1)

    def inner(self) -> Names:
        """The names of a function, which must not hide those that are known here."""
        return Names(self._is_reserved, self._taken)

    def claim(self, wish: str) -> str:
        r"""The wish itself if possible: `\lambda_{1}` and `λ₁` become `lambda_1` and `lambda1`."""
        stem = re.sub(r"\W+", "_", printable(wish, "ascii"), flags=re.ASCII)
        stem = re.sub("__+", "_", stem).lstrip("_")[:MAX_LENGTH]
        stem = stem if wish.endswith("_") else stem.rstrip("_")
        stem = stem if stem[:1].isalpha() else f"x{stem}"
        return self._first_free(f"{stem}_{n}" if n > 1 else stem + "_" * n for n in count())

    def release(self, name: str) -> None:
        self._taken.discard(name)

    def temporary(self) -> str:
        """The next of t1, t2, ... that is free."""
        return self._first_free(f"t{n}" for n in self._numbers)

    def _first_free(self, candidates: Iterable[str]) -> str:
        name = next(x for x in candidates if x not in self._taken and not self._is_reserved(x))
        self._taken.add(name)
        return name
