"""Functions that the targets lack, written in the language."""
