"""Busy periods, and the waits of the accumulating priority queue."""
