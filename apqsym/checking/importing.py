"""Import derivation files so that the order in which their terms are written is noted."""

import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from apqsym.notation.written import compile_noting_order

PACKAGE_PREFIX = "_derivations_"


class DerivationLoader(SourceFileLoader):
    """Runs a file from its source every time, with no cached bytecode."""

    def exec_module(self, module: ModuleType) -> None:
        exec(compile_noting_order(self.get_data(self.path), self.path, vars(module)), vars(module))


class _SiblingFinder:
    """Gives the same loader to the files that a derivation imports relatively."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name.startswith(PACKAGE_PREFIX) else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = DerivationLoader(name, spec.loader.path)
        return spec


sys.meta_path.insert(0, _SiblingFinder())
