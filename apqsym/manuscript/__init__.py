"""From an author's LaTeX to expressions, and to a verdict on each step."""
