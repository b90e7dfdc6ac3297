"""Derivations: writing them, loading them, and checking them."""

from apqsym.derivation.builder import Derivation
from apqsym.derivation.entry import Entry, Formula, Printed
from apqsym.derivation.finding import Finding
from apqsym.derivation.loading import equation, load, paper, select
from apqsym.derivation.verification import verify

__all__ = [
    "Derivation",
    "Entry",
    "Finding",
    "Formula",
    "Printed",
    "equation",
    "load",
    "paper",
    "select",
    "verify",
]
