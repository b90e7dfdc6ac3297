"""Rewrite busy periods, moments and waits into plain algebra that has the same value."""

from apqsym.proof.kernel.queueing.cases import cases
from apqsym.proof.kernel.queueing.elimination import eliminate

__all__ = ["cases", "eliminate"]
