"""Derivations: writing them, loading them, and checking them."""

from apqsym.checking.builder import Derivation
from apqsym.checking.entry import Entry, Formula, Printed
from apqsym.checking.finding import Finding
from apqsym.checking.loading import equation, load, paper, select
from apqsym.checking.verification import verify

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
