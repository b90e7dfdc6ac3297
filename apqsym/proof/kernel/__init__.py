"""All that can say "proved". docs/proofs.md says what it trusts, and in what order to read it."""
