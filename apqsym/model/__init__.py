"""A queue, its waiting times, and the file that describes it."""
