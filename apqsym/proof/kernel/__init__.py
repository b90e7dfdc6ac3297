"""All that can say "proved". docs/proofs.md says what it trusts, and in what order to read it."""

from apqsym.proof.kernel.advice import Advisor
from apqsym.proof.kernel.context import Context
from apqsym.proof.kernel.prove import prove

__all__ = ["Advisor", "Context", "prove"]
