"""What the core believes about each kind of function."""
