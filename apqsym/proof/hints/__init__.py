"""Searches for certificates. Nothing here is trusted: the kernel checks all that it proposes."""

from apqsym.proof.hints.strategy import Exhaustion, attempt, prepared

__all__ = ["Exhaustion", "attempt", "prepared"]
