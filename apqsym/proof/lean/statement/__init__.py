"""A statement in Lean's words. This is all of our code that a Lean theorem asks you to trust."""
