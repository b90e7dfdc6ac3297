"""Proofs that Lean checks. `statement` is trusted, and `tactics` is not."""
