"""All that can say "proved". docs/proofs.md says what it trusts, and in what order to read it."""

from apqsym.proof.core.advice import Advisor
from apqsym.proof.core.context import Context
from apqsym.proof.core.prove import prove

__all__ = ["Advisor", "Context", "prove"]
