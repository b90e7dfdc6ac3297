"""Rewrite busy periods, moments and waits into plain algebra that has the same value."""

from apqsym.proof.core.queueing.cases import cases
from apqsym.proof.core.queueing.elimination import eliminate

__all__ = ["cases", "eliminate"]
