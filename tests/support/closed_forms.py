"""Distribution functions that are known without inverting anything."""

import mpmath as mp


def md1_cdf(load, t):
    """Erlang's formula for the M/D/1 wait, with a service of length 1."""
    with mp.workdps(30 + int(2 * t)):
        load, t = mp.mpf(load), mp.mpf(t)
        terms = (
            (load * (k - t)) ** k / mp.factorial(k) * mp.exp(load * (t - k))
            for k in range(int(t) + 1)
        )
        return float((1 - load) * mp.fsum(terms))


def borel_cdf(load, n):
    """The chance that an M/D/1 busy period has at most n services."""
    load = mp.mpf(load)
    terms = (mp.exp(-load * k) * (load * k) ** (k - 1) / mp.factorial(k) for k in range(1, n + 1))
    return float(mp.fsum(terms))


def second_class_md1_cdf(first_rate, second_rate, t):
    """The wait of the lower of two strict priorities, with every service of length 1.

    It is the workload V and n overtaking services; given V, n has the Borel-Tanner law. So
    P(W <= t) sums, over n, the integral of that law's probability against the law of V.
    """
    load = first_rate + second_rate

    def density(v):  # by level crossing
        return load * (md1_cdf(load, v) - (md1_cdf(load, v - 1) if v >= 1 else 0))

    def overtaken(n, v):
        mean = first_rate * (v + n)
        return v / (v + n) * mp.exp(-mean) * mean**n / mp.factorial(n)

    def integrand(v):
        return density(v) * mp.fsum(overtaken(n, v) for n in range(int(t - v) + 1))

    corners = sorted({x for n in range(int(t) + 1) for x in (n, t - n)})
    return float(1 - load + mp.quad(integrand, corners, method="gauss-legendre", maxdegree=2))
