"""Old names of modules. A pickle names the module of each class in it, and must keep opening."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# The module that now has an old module's classes. None is a package that held such modules.
_MOVED = {
    "apqsym.expressions.busy": "apqsym.expressions.queues.busy",
    "apqsym.expressions.composite": "apqsym.expressions.laws.composite",
    "apqsym.expressions.families": "apqsym.expressions.laws.families",
    "apqsym.expressions.general_recursion": "apqsym.formulas.general_recursion",
    "apqsym.expressions.law": "apqsym.expressions.laws.base",
    "apqsym.expressions.wait": "apqsym.expressions.queues.wait",
    "apqsym.derivation": None,
    "apqsym.derivation.builder": "apqsym.checking.builder",
    "apqsym.derivation.entry": "apqsym.checking.entry",
    "apqsym.derivation.finding": "apqsym.checking.finding",
    "apqsym.proof.core": None,
    "apqsym.proof.core.definedness": "apqsym.proof.kernel.forms.conditions",
    "apqsym.proof.core.queueing": None,
    "apqsym.proof.core.queueing.rewriting": "apqsym.proof.kernel.forms.conditions",
    "apqsym.proof.statement": "apqsym.proof.kernel.statement",
}


class _OldNames:
    """Imports an old name as a module that forwards to the new one."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        if name not in _MOVED:
            return None
        return ModuleSpec(name, self, is_package=_MOVED[name] is None)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if new := _MOVED[module.__name__]:
            names = vars(import_module(new)).items()
            vars(module).update((name, x) for name, x in names if not name.startswith("__"))


def keep_old_names() -> None:
    """Let `pickle` import the old names."""
    sys.meta_path.append(_OldNames())
