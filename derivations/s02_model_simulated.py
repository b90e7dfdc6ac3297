"""Section 2: the discipline, on the path that Figure 1 draws."""

import apqsym as aq

from .notation import Eq
from .paths import D, chi, meaning, n

d = aq.Derivation("2 The model", scope="N = 2")

# The text gives the arrivals, the departures, the classes in order of service, and that the fifth
# arrival overtakes the fourth. The classes of the arrivals and the service times follow from those.
figure_1 = {
    "arrivals": [1, 3, 10, 15, 17],
    "classes": [1, 2, 1, 2, 1],
    "services": [13, 7, 2, 5, 3],
    "accumulation_rates": [1, "1/2"],
}
served = [(1, 14), (2, 21), (1, 23), (1, 26), (2, 31)]
order_of_service = [
    Eq(chi(n(m)), k) & Eq(D[n(m)], departure) for m, (k, departure) in enumerate(served, 1)
] + [Eq(n(4), 5)]

d.observe(
    "figure-1",
    lambda seed, alpha: aq.check_paths(order_of_service, [aq.replay(**figure_1)], meaning),
    formula=order_of_service,
    title="A replay of Figure 1 serves classes 1, 2, 1, 1, 2, and at the times given",
)
