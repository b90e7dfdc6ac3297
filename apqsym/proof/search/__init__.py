"""The search for counterexamples. It can refute a statement or find it plausible, never prove it.

It shares no rewriting with the prover, so each is a check on the other. From the top down:

- `hunt` tries one point after another, and shrinks a counterexample when it finds one;
- `sampling` takes the points from `edges`, `extremes` and `minima`, and draws some at random;
- `feasibility` moves a point until the assumptions hold;
- `compare` holds the two sides against each other at one `point`, at rising precision;
- `evaluation` gives an expression its exact value, or a ball that is sure to contain it.
"""
