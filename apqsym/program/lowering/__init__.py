"""From an expression to a program."""
