"""Refuse a question about a distribution whose parameters are not all numbers."""

import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions import General, subexpressions


def require_numbers(expr: sp.Basic, what: str, *variables: sp.Symbol) -> None:
    """Raise `ParameterError` if `expr` has an arbitrary law, or a symbol besides `variables`."""
    laws = {part for part in subexpressions(expr) if isinstance(part, General)}
    if unknown := sorted(map(str, (expr.free_symbols - set(variables)) | laws)):
        raise ParameterError(
            f"{what} depends on {', '.join(unknown)}, but a distribution needs numbers"
            " and definite service laws"
        )
