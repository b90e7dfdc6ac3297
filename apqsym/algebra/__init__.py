"""Exact rational functions over Q, on FLINT. This layer knows nothing of queues."""

from apqsym.algebra.fraction import Fraction, Ring

__all__ = ["Fraction", "Ring"]
