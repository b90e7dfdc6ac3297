"""Writes proofs for Lean to check. A fault here can only make Lean reject a proof."""
