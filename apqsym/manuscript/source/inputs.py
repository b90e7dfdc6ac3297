"""Finds and opens the files that a manuscript names. Only TeX source is ever opened."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from apqsym.errors import FileError
from apqsym.files import read_text
from apqsym.manuscript.source import faults
from apqsym.manuscript.source.faults import SourceError, TooMuchError
from apqsym.manuscript.source.items import Token

DOCUMENT_SUFFIXES = (".tex", ".ltx", ".latex")
_SOURCE_SUFFIXES = (*DOCUMENT_SUFFIXES, ".sty", ".cls", ".def")
# Drawings and lists that programs write, and files that come with TeX, hold no derivation.
_WITHOUT_FORMULAS = re.compile(
    r".*\.(pgf|tikz|pdf_tex|eps_tex|pstex_t|pdf_t|pdftex_t|bbl|aux|toc|ind|gls|cfg|clo|fd)"
    r"|(glyphtounicode|epsf|psfig|xy|xypic|amssym|pictex|binhex|insbox|cyracc)(\.tex|\.def)?"
)


def text_of(path: str | os.PathLike[str]) -> str:
    """A file's text. A byte that is not UTF-8 is read as Windows would, which covers Latin-1."""
    try:
        return read_text(path, max_bytes=faults.MOST_BYTES)
    except FileError:
        raw = read_text(path, max_bytes=faults.MOST_BYTES, fallback="latin-1").encode("latin-1")
    return re.sub(
        "[\udc80-\udcff]",
        lambda match: bytes([ord(match[0]) - 0xDC00]).decode("cp1252", errors="replace"),
        raw.decode("utf-8", errors="surrogateescape"),
    )


class Inputs:
    """The files of one manuscript. With no `folder`, none can be opened."""

    def __init__(self, folder: Path | None) -> None:
        self._folders = [] if folder is None else [folder]
        self.seen: dict[str, None] = {}
        self._count = self._size = 0

    def search_also(self, folder: Path) -> None:
        """Look in another folder too, after the others."""
        self._folders.append(folder)

    def find(self, name: str, suffix: str, at: Token, *, needed: bool = True) -> Path | None:
        """The file that a command names, beside the main file or beside the one that names it."""
        name = name.strip('"')
        if not self._folders or _WITHOUT_FORMULAS.fullmatch(name):
            return None
        is_whole = name.lower().endswith(_SOURCE_SUFFIXES)
        folders = [self._folders[0], Path(at.file).parent, *self._folders[1:]]
        paths = [Path(os.path.normpath(f / (name + suffix * (not is_whole)))) for f in folders]
        for path in paths:
            if os.path.isfile(path):
                if not os.path.realpath(path).lower().endswith(_SOURCE_SUFFIXES):
                    raise SourceError(f"{path} is a link to a file that is not TeX source", at)
                return path
        if not needed:
            return None
        if not is_whole and any(os.path.exists(folder / name) for folder in folders):
            raise SourceError(f"{name} is not opened, as it is not a TeX source file", at)
        self.seen[str(paths[0])] = None
        raise SourceError(f"{paths[0]}: no such file", at)

    def read(self, path: Path, at: Token, open_files: Sequence[str]) -> str:
        """A file's text, counted against the limits."""
        self.seen[str(path)] = None
        if os.path.realpath(path) in {os.path.realpath(file) for file in open_files if file}:
            raise SourceError(f"{path} includes itself", at)
        try:
            text = text_of(path)
        except FileError as error:
            raise SourceError(str(error), at) from None
        self._count, self._size = self._count + 1, self._size + len(text)
        if self._count > faults.MOST_FILES:
            raise TooMuchError(f"more than the limit of {faults.MOST_FILES:,} files are read", at)
        if self._size > faults.MOST_BYTES:
            limit = faults.MOST_BYTES // 10**6
            raise TooMuchError(f"the files together pass the limit of {limit} MB", at)
        return text
