"""Section 10: a simulation that keeps only the maximum priorities."""

import apqsym as aq

from .runs import THREE, TWO, on_run
from .s08_general_case_simulated import expect_the_waits, wait_of_class

d = aq.Derivation("10 The simulation procedure", scope="N = 2, 3")

d.observe(
    "procedure",
    on_run(TWO, THREE, method="maximum-priority")(expect_the_waits),
    formula=wait_of_class,
    title="The procedure gives the same waiting-time laws as the queue",
    note="The procedure of section 10 is run with three slips mended. The K that the paper prints"
    " means N. The update after a service gives the left limit of M_i at the next departure."
    " A service at level 1 needs that update too.",
    using="theorem-7.2",
)
