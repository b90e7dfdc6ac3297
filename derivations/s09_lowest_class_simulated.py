"""Section 9: the wait of the lowest class."""

import apqsym as aq

from .notation import Eq, s
from .runs import THREE, TWO, on_run, quantity
from .s09_lowest_class import W_lowest

d = aq.Derivation("9 The lowest class", scope="N = 2, 3")


@on_run(TWO, THREE)
def theorem_9_1(path, expect):
    lowest = path.classes == len(expect.queue)
    expect.transform("wait of the lowest class", path.waits, W_lowest(s), lowest)


d.observe(
    "theorem-9.1",
    theorem_9_1,
    formula=Eq(quantity(r"E(e^{-s W} \mid \text{class }N)"), W_lowest(s)),
    title="The lowest class's wait follows (63)",
    note="The paper's proof of Theorem 9.1 cites Lemma 7.3 where it means Corollary 7.3.",
)
