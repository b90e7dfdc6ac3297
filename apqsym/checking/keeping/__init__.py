"""Results kept between runs, each under a digest of all that it depends on.

`fingerprint` digests a statement, and `reach` an experiment with all that its code can reach.
`store` holds the results on disk.
"""
