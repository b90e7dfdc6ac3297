"""The second opinion: two simulators, exact replay, and tests of probabilistic claims.

Nothing here evaluates a transform. From the bottom up: ``kernels`` and ``event_kernel`` are the
inner loops, and ``engine`` runs them; ``sampling`` draws service times; ``streams`` joins these
into blocks of served customers. ``run`` summarises a stream in constant memory through ``tally``,
while ``path`` keeps every customer, from a stream or from an exact ``replay``. Claims are tested by
``estimate`` (statistically) and ``pathwise`` (exactly).
"""
