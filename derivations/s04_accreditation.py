"""Section 4: who becomes accredited, and who opens an accreditation interval."""

import apqsym as aq

from .notation import TWO_RATES, B, b, lam, s

d = aq.Derivation("4 Accreditation intervals", assuming=TWO_RATES, scope="N = 2")

accredited_rate = lam[1] * (1 - b[2] / b[1])
unaccredited_rate = lam[2] + lam[1] * b[2] / b[1]

d.claim(
    "unaccredited-rate",
    [
        (lam[1] + lam[2] - accredited_rate, unaccredited_rate),
        (b[2] * (lam[1] / b[1] + lam[2] / b[2]), unaccredited_rate),
    ],
    title="The rate of those never accredited, by subtraction and from the density of priorities",
    using=["lemma-4.2", "theorem-3.2"],
)

B_opening = d.define(
    "opening-service",
    "B_0^{(2)}",
    [],
    aq.Mixture([lam[1] / (lam[1] + lam[2]), lam[2] / (lam[1] + lam[2])], [B[1], B[2]]),
    title="The service that opens a busy period",
    using="remark-4.1",
)

total_density = lam[1] * b[2] + lam[2] * b[1]
B_later = d.define(
    "later-service",
    "B_2^{(2)}",
    [],
    aq.Mixture([lam[1] * b[2] / total_density, lam[2] * b[1] / total_density], [B[1], B[2]]),
    title="The service that opens a later accreditation interval",
    using="remark-4.1",
)

d.claim(
    "service-balance",
    accredited_rate * B[1](s) + unaccredited_rate * B_later(s),
    (lam[1] + lam[2]) * B_opening(s),
    title="Accredited and unaccredited customers together are all the customers",
)
