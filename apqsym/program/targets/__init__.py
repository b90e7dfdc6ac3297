"""From a program to source text, in each of the target languages."""
