"""Equal forms of an expression in which nothing cancels."""
