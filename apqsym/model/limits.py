"""How large a model may be."""

# Work grows as the square of the number of classes.
MAX_CLASSES = 200
MAX_SERVERS = 1000
MAX_SPEED = 10**12  # and its reciprocal is the least
# The rates' roots of this order must stay apart, and their powers within reach of arithmetic.
MAX_POWER = 100
