"""Searches for certificates. Nothing here is trusted: the core checks all that it proposes."""

from apqsym.proof.hints.strategy import attempt, prepared

__all__ = ["attempt", "prepared"]
