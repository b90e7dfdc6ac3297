"""The mathematics of the queue, written once for every target."""
