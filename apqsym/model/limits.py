"""How large a model may be."""

# Work grows as the square of the number of classes.
MAX_CLASSES = 200
