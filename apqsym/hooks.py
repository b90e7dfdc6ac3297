"""Methods that SymPy and Jupyter look for on our objects, and that higher layers carry out.

The package's `__init__` knows every layer, and says here where each is. Nothing loads before use.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

PLACES: dict[str, str] = {}


def hook(name: str) -> Callable[..., Any]:
    """The function that was named for this job."""
    found: Callable[..., Any] = resolve_name(PLACES[name])
    return found


def worked(name: str) -> Any:
    """The function of that name in `apqsym.formulas`, as a method. No proof calls one."""
    return lambda *arguments, **options: getattr(hook("formulas"), name)(*arguments, **options)


class Displayed:
    """Renders in a notebook."""

    def _repr_html_(self) -> str:
        return str(hook("html")(self))
