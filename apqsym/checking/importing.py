"""Run derivation files as the modules of a private package, one package for each folder.

So a file finds its own neighbours, whatever else has their names, and each load runs them afresh.
"""

from __future__ import annotations

import builtins
import linecache
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import module_from_spec, spec_from_loader
from itertools import count
from pathlib import Path
from types import ModuleType
from typing import Any

from apqsym.checking.quiet import printing_to_stderr
from apqsym.notation.written import compile_noting_order

PREFIX = "_derivations_"
_numbers = count()


class Folder:
    """A folder of derivation files, for the length of one load."""

    def __init__(self, path: Path) -> None:
        self._path, self._package = path, f"{PREFIX}{next(_numbers)}"
        spec = ModuleSpec(self._package, None, is_package=True)
        spec.submodule_search_locations = [str(path)]
        sys.modules[self._package] = module_from_spec(spec)

    def run(self, file: Path) -> ModuleType:
        """The file's module. The file is run, unless a neighbour has imported it already."""
        is_importable = file.suffix == ".py" and "." not in file.stem
        is_importable &= not (file.with_suffix("") / "__init__.py").exists()  # that comes first
        name = f"{self._package}.{file.stem if is_importable else f'<{next(_numbers)}>'}"
        if name not in sys.modules:
            loader = _Loader(name, str(file))
            sys.modules[name] = module_from_spec(spec_from_loader(name, loader))  # type: ignore[arg-type]
            with _as_a_script(self._path):
                loader.exec_module(sys.modules[name])
        return sys.modules[name]


class _Loader(SourceFileLoader):
    """Runs a file from its source every time, and notes the order in which its terms stand."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import}
        exec(compile_noting_order(self.get_data(self.path), self.path, vars(module)), vars(module))


def _import(
    name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
) -> Any:
    """`import lemmas` means the importer's neighbour, if it has one of that name."""
    package, _, importer = (globals or {}).get("__name__", "").partition(".")
    top = name.partition(".")[0]
    if level or not package.startswith(PREFIX) or top == importer or not _has(package, top):
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(f"{package}.{name}", globals, locals, fromlist)
    return module if fromlist else import_module(f"{package}.{top}")


def _has(package: str, name: str) -> bool:
    """A checkout of a library that is in use, such as apqsym itself, is no neighbour."""
    place = Path(sys.modules[package].__path__[0], name)
    if (place / "__init__.py").is_file():
        return name != "apqsym" and str(place) not in getattr(sys.modules.get(name), "__path__", ())
    return name != "apqsym" and place.with_suffix(".py").is_file()


class _NeighbourFinder:
    """Gives our loader to the files that a derivation imports from its folder."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(PREFIX) else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _Loader(name, spec.loader.path)
        return spec


sys.meta_path.insert(0, _NeighbourFinder())


@contextmanager
def _as_a_script(folder: Path) -> Iterator[None]:
    """Serve the other ways to import from the folder, and then forget what they found.

    The next load must see any edit, and the next folder its own files.
    """
    before, dont_write = set(sys.modules), sys.dont_write_bytecode
    sys.path.append(str(folder))
    sys.dont_write_bytecode = True
    linecache.checkcache()
    try:
        with printing_to_stderr():
            yield
    finally:
        sys.dont_write_bytecode = dont_write
        sys.path.remove(str(folder))
        for name in set(sys.modules) - before:
            place = str(folder.joinpath(*name.split(".")))
            module = vars(sys.modules[name]) if isinstance(sys.modules[name], ModuleType) else {}
            is_own = module.get("__file__") == f"{place}.py" or place in module.get("__path__", ())
            if is_own and name.partition(".")[0] not in before:
                del sys.modules[name]
