"""Service laws: what every law can do, the standard families, and laws made of parts."""
