"""Checks run in processes of their own, since only a process can be stopped at any moment.

`pool` is the caller's end, `serve` the worker's, and `messages` pass between them on `pipes`.
"""
