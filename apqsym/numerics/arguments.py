"""The values that a caller passes to a numeric function, checked and converted."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from apqsym.errors import ParameterError
from apqsym.expressions import exact
from apqsym.numerics.contexts import Bindings


def converted(value: Any, name: sp.Basic, keep_digits: bool) -> Any:
    """A number or an array. Text, fractions and SymPy numbers stay exact; a float is binary."""
    if isinstance(value, sp.Expr) and value.is_number and not value.is_finite:
        return np.float64(value if value.is_extended_real else "nan")
    if isinstance(value, str | Decimal | Fraction) or getattr(value, "is_number", False):
        return exact(value, str(name))
    if keep_digits and isinstance(value, mpmath.mp.constant):
        return +value
    if keep_digits and isinstance(value, mpmath.mpf | mpmath.mpc | int):
        return value
    array = _array(value, keep_digits)
    if array is None:
        raise ParameterError(f"{name} is {value!r:.60}, but must be a number or an array of them")
    if array.dtype == object:
        return np.frompyfunc(lambda item: converted(item, name, keep_digits), 1, 1)(array)
    return array if array.ndim else _as_doubles(array)[()]


def _array(value: Any, keep_digits: bool) -> Any:
    try:
        array = np.asarray(value)
        if array.dtype == object and not (keep_digits and array.ndim):
            array = np.array([complex(item) for item in array.flat]).reshape(array.shape)
            return array if array.imag.any() else array.real
    except (TypeError, ValueError, OverflowError):
        return None
    return array if array.dtype.kind in "biufcO" else None


def entry_of(entry: sp.Indexed, table: Any) -> Any:
    """`table[index]`, except that a negative index does not wrap round."""
    if not all(index.is_Integer for index in entry.indices):
        raise ParameterError(f"the expression needs {entry}, but an index must be a whole number")
    indices = [int(index) for index in entry.indices]
    try:
        if isinstance(table, Mapping) and tuple(indices) in table:
            return table[tuple(indices)]
        for index in indices:
            if index < 0 and not isinstance(table, Mapping):
                raise IndexError
            table = table[index]
    except (LookupError, TypeError):
        raise ParameterError(
            f"the expression needs {entry}, but the value given for {entry.base} has no such entry"
            " (a list counts from 0; a dict may count from anywhere)"
        ) from None
    return table


def common_shape(bindings: Bindings) -> tuple[int, ...]:
    """The shape to which the values broadcast."""
    try:
        return np.broadcast_shapes(*map(np.shape, bindings.values()))
    except ValueError:
        shapes = ", ".join(f"{x} has shape {np.shape(value)}" for x, value in bindings.items())
        raise ParameterError(f"the arguments cannot be broadcast together: {shapes}") from None


def slices(length: int, size: int) -> Iterator[slice]:
    """Cut `range(length)` into pieces of at most `size`."""
    return (slice(start, start + size) for start in range(0, length, size))


def batch_of(value: Any, shape: tuple[int, ...], points: slice) -> Any:
    """Some points of a broadcast array, without ever making the whole of it."""
    if not np.ndim(value):
        return value
    whole = value if value.shape == shape else np.broadcast_to(value, shape)
    return _as_doubles(
        whole.reshape(-1)[points] if whole.flags.c_contiguous else whole.flat[points]
    )


def _as_doubles(array: Any) -> Any:
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def as_count(value: Any, name: sp.Basic) -> sp.Expr:
    """The exact value of an index, or of the limit of a sum."""
    if isinstance(value, mpmath.mpf | np.inexact) and not value.imag:
        value = float(value.real)
    return exact(value, str(name))
