"""Run derivation files and collect their entries. The paper is loaded like anyone's files."""

from __future__ import annotations

import linecache
import math
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from difflib import get_close_matches
from functools import cache
from importlib.machinery import ModuleSpec
from importlib.util import module_from_spec, spec_from_loader
from itertools import count
from pathlib import Path
from types import ModuleType

from apqsym.checking.builder import Derivation, made_while_loading
from apqsym.checking.entry import Entry, in_order_of_use
from apqsym.checking.importing import PACKAGE_PREFIX, DerivationLoader
from apqsym.checking.source import PAPER, blame, shown_path
from apqsym.errors import DerivationError, FileError, UnknownEntryError

_package_numbers = count()


def paper() -> list[Entry]:
    """Every entry of the paper, in its order."""
    return list(_paper())


def equation(id: str | int) -> Entry:
    """The paper's entry with this id: an equation's number, or a short name."""
    entries = {entry.id: entry for entry in _paper()}
    key = str(id).strip().strip("()").lower()
    if key not in entries:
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
    picked = [entry for entry in loaded if entry.id in ids]
    others = [equation(id) for id in ids if all(entry.id != id for entry in picked)]
    return list(dict.fromkeys([*(picked or loaded), *others]))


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
    made: list[Derivation] = []
    packages = {folder: _package(folder) for folder in {file.parent for file in files}}
    chosen: list[Derivation] = []
    with _forgetting_neighbours(set(packages)):
        for file in dict.fromkeys(files):
            module = _run(file, packages[file.parent], made)
            chosen += [d for d in made if Path(d.module) == file]
            chosen += [d for d in vars(module).values() if isinstance(d, Derivation)]
    entries = list(dict.fromkeys(entry for derivation in chosen for entry in derivation))
    if files and not entries:
        names = ", ".join(map(shown_path, files))
        raise DerivationError(f"{names}: there is no aq.Derivation with an entry to check")
    link(entries, [entry for derivation in made for entry in derivation], with_paper=with_paper)
    sections = list(dict.fromkeys(entry.section for entry in entries))
    return sorted(entries, key=lambda entry: sections.index(entry.section))


def _package(folder: Path) -> str:
    """A new package for a folder, so that its files can import each other and are run afresh."""
    spec = ModuleSpec(f"{PACKAGE_PREFIX}{next(_package_numbers)}", None, is_package=True)
    spec.submodule_search_locations = [str(folder)]
    sys.modules[spec.name] = module_from_spec(spec)
    return spec.name


def _run(file: Path, package: str, made: list[Derivation]) -> ModuleType:
    name = f"{package}.{file.stem.replace('.', '_')}"
    if name in sys.modules:  # a sibling has imported it
        return sys.modules[name]
    loader = DerivationLoader(name, str(file))
    module = sys.modules[name] = module_from_spec(spec_from_loader(name, loader))  # type: ignore[arg-type]
    try:
        with _as_a_script(file.parent, made):
            loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise DerivationError(blame(error, shown_path(file))) from error
    return module


@contextmanager
def _as_a_script(folder: Path, made: list[Derivation]) -> Iterator[None]:
    """Let a file import its neighbours, but not print into our output or leave stale bytecode."""
    token, dont_write = made_while_loading.set(made), sys.dont_write_bytecode
    sys.path.append(str(folder))
    sys.dont_write_bytecode = True
    linecache.checkcache()
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        sys.dont_write_bytecode = dont_write
        sys.path.remove(str(folder))
        made_while_loading.reset(token)


@contextmanager
def _forgetting_neighbours(folders: set[Path]) -> Iterator[None]:
    """Drop what the files import from their own folders, so that the next load sees any edits."""
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in set(sys.modules) - before:
            file = getattr(sys.modules[name], "__file__", None)
            if file and Path(file).parent in folders and not name.startswith(PACKAGE_PREFIX):
                del sys.modules[name]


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
    return not isinstance(item, str) or looks_so or (bool(text) and os.path.exists(text))


def _meant(id: str, user: Entry, candidates: list[Entry], with_paper: bool) -> Entry:
    nearby = sorted(candidates, key=lambda e: (e.file != user.file, e.section != user.section))
    if match := next((entry for entry in nearby if entry.id == id), None):
        return match
    known = {entry.id: entry for entry in (*(_paper() if with_paper else ()), *candidates)}
    if id not in known:
        raise DerivationError(
            f"{user.where}: {user.id} uses {id!r}, which is no entry; {_nearest(id, known)}"
        )
    return known[id]


def _nearest(id: str, known: Iterable[str]) -> str:
    ids = list(known)
    numbers = [other for other in ids if other.isdecimal()]
    if id.isdecimal() and len(id) < 10 and numbers:
        return f"the nearest is {min(numbers, key=lambda other: abs(int(other) - int(id)))}"
    close = get_close_matches(id, ids) or [other for other in ids if id and id in other][:3]
    return f"did you mean {' or '.join(close or get_close_matches(id, ids, n=1, cutoff=0))}?"
