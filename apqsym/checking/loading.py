"""Run derivation files and collect their entries. The paper is loaded like anyone's files."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache
from pathlib import Path

from apqsym.checking.entry import Entry, Section, in_order_of_reading, in_order_of_use
from apqsym.checking.importing import Folder
from apqsym.checking.source import PAPER, blame, shown_path
from apqsym.errors import DerivationError, FileError, UnknownEntryError

# A load changes what the whole process shares, so there is one at a time. One may start another.
_LOADING = threading.RLock()
# For each load under way: the entries written so far, with the files that they belong to.
_written: list[dict[Entry, set[str]]] = []


def note_written(entry: Entry, files: set[str]) -> None:
    """Tell the load that is under way, if any, of a new entry."""
    for written in _written[-1:]:
        written[entry] = files


def paper() -> list[Entry]:
    """Every entry of the paper, in its order, and then those beyond it."""
    with _LOADING:
        return list(_paper())


def equation(id: str | int) -> Entry:
    """The paper's entry with this id: an equation's number, or a short name."""
    entries = {entry.id: entry for entry in paper()}
    if (key := _plain(str(id))) not in entries:
        raise UnknownEntryError(f"the paper has no entry {str(id)!r}; {_nearest(key, entries)}")
    return entries[key]


def load(paths: Iterable[str | os.PathLike[str]]) -> list[Entry]:
    """The entries of these files, or of the Python files in these folders. The files are run."""
    return _load([file for path in paths for file in _files(Path(path))], with_paper=True)


def select(wanted: Iterable[str | os.PathLike[str]] = ()) -> list[Entry]:
    """The entries that some ids and paths mean; the whole paper if there are none.

    Where paths and ids are both given, ids that the files contain pick entries from them.
    """
    wanted = list(wanted)
    paths = [item for item in wanted if _is_path(item)]
    ids = [str(item) for item in wanted if not _is_path(item)]
    if not wanted:
        return paper()
    loaded = load(paths)
    meant = {id: with_id(id, loaded) for id in ids}
    picked = [entry for entry in loaded if any(entry in found for found in meant.values())]
    others = [equation(id) for id, found in meant.items() if not found]
    return list(dict.fromkeys([*(picked or loaded), *others]))


def with_id(id: str, entries: list[Entry]) -> list[Entry]:
    """The entries with this id; failing that, those with it but for brackets and capitals."""
    exact = [entry for entry in entries if entry.id == id]
    return exact or [entry for entry in entries if _plain(entry.id) == _plain(id)]


def link(entries: list[Entry], candidates: list[Entry], *, with_paper: bool = True) -> None:
    """Find the entry that each id in `uses` means: in the same file, in another, in the paper."""
    pending, seen = list(entries), set(entries)
    while pending:
        entry = pending.pop()
        for id in entry.uses:
            if id not in entry.parents:
                entry.parents[id] = _meant(id, entry, candidates, with_paper)
        pending += [parent for parent in entry.parents.values() if parent not in seen]
        seen.update(entry.parents.values())
    in_order_of_use(entries)  # refuses a circular argument


@cache
def _paper() -> tuple[Entry, ...]:
    """In each section, by equation number; a named entry stays before its file's next equation."""
    entries = _load(_files(PAPER), with_paper=False)
    sections = list(dict.fromkeys(entry.section for entry in entries))
    next_number: dict[str, float] = {}
    places = {}
    for entry in reversed(entries):
        if entry.id.isdecimal():
            next_number[entry.file] = int(entry.id)
        places[entry] = sections.index(entry.section), next_number.get(entry.file, math.inf)
    return tuple(sorted(entries, key=places.__getitem__))


def _load(files: list[Path], *, with_paper: bool) -> list[Entry]:
    folders = {path: Folder(path) for path in {file.parent for file in files}}
    chosen: list[Entry | Section] = []
    with _collecting() as written:
        for file in dict.fromkeys(files):
            try:
                module = folders[file.parent].run(file)
            except (Exception, SystemExit) as error:
                raise DerivationError(blame(error, shown_path(file))) from error
            chosen += [entry for entry, owners in written.items() if str(file) in owners]
            chosen += [x for x in vars(module).values() if isinstance(x, Section)]
    # One file may add to another's derivation, even after that has run.
    chosen += [entry for entry, owners in written.items() if owners & set(map(str, files))]
    entries = list(dict.fromkeys(e for x in chosen for e in ([x] if isinstance(x, Entry) else x)))
    if files and not entries:
        names = ", ".join(map(shown_path, files))
        raise DerivationError(f"{names}: there is no aq.Derivation with an entry to check")
    link(entries, [*entries, *written], with_paper=with_paper)
    return in_order_of_reading(entries)


@contextmanager
def _collecting() -> Iterator[dict[Entry, set[str]]]:
    with _LOADING:
        _written.append({})
        try:
            yield _written[-1]
        finally:
            _written.pop()


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise FileError(f"{path}: there is no such file")
    if not path.is_dir():
        if path.suffix.lower() in (".toml", ".csv", ".ipynb", ".tex"):
            raise FileError(f"{path}: a derivation is a Python file, and this is not one")
        return [path.resolve()]
    files = sorted(file.resolve() for file in path.glob("*.py") if not file.name.startswith("_"))
    if not files:
        raise FileError(f"{path}: there is no Python file in this folder")
    return files


def _is_path(item: str | os.PathLike[str]) -> bool:
    text = os.fspath(item)
    looks_so = text.endswith(".py") or "/" in text or os.sep in text
    if looks_so or not isinstance(item, str) or not os.path.exists(text):
        return looks_so or not isinstance(item, str)
    # Loading the paper takes a while, so its text is asked first.
    is_quoted = any(f'"{text}"' in file.read_text("utf-8") for file in _files(PAPER))
    if is_quoted and with_id(text, paper()):
        raise DerivationError(
            f"{text} is both a path and an entry of the paper: write ./{text} for the path,"
            f" or '({text})' for the entry"
        )
    return True


def _plain(id: str) -> str:
    return id.strip().strip("()").lower()


def _meant(id: str, user: Entry, candidates: list[Entry], with_paper: bool) -> Entry:
    def distance(entry: Entry) -> tuple[bool, ...]:
        is_apart = Path(entry.path).parent != Path(user.path).parent
        return entry.path != user.path, is_apart, entry.section != user.section

    if matches := [entry for entry in dict.fromkeys(candidates) if entry.id == id]:
        least = min(map(distance, matches))
        first, *rivals = [entry for entry in matches if distance(entry) == least]
        # A file that was run twice, under two names, has made each of its entries twice.
        if rivals := [x for x in rivals if not _is_copy(x, first)]:
            raise DerivationError(
                f"{user.where}: {user.id} uses {id!r}, which may be the entry at {first.where}"
                f" or the one at {rivals[0].where}; give the entry itself instead of its id"
            )
        return first
    known = {entry.id: entry for entry in (*(paper() if with_paper else ()), *candidates)}
    if id not in known:
        raise DerivationError(
            f"{user.where}: {user.id} uses {id!r}, which is no entry; {_nearest(id, known)}"
        )
    return known[id]


def _is_copy(one: Entry, other: Entry) -> bool:
    is_same_line = (os.path.realpath(one.path), one.line) == (
        os.path.realpath(other.path),
        other.line,
    )
    return is_same_line and len({str((x.formulas, x.assumptions)) for x in (one, other)}) == 1


def _nearest(id: str, known: Iterable[str]) -> str:
    ids = list(known)
    numbers = [other for other in ids if other.isdecimal()]
    if id.isdecimal() and len(id) < 10 and numbers:
        return f"the nearest is {min(numbers, key=lambda other: abs(int(other) - int(id)))}"
    close = get_close_matches(id, ids) or [other for other in ids if id and id in other][:3]
    return f"did you mean {' or '.join(close or get_close_matches(id, ids, n=1, cutoff=0))}?"
