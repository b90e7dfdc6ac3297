"""Service laws, busy periods and waits as SymPy objects."""

from apqsym.expressions.asymptotic import Asymptotic, approach_of, approached, bearing_on
from apqsym.expressions.binding import ForAll, indexed_sum
from apqsym.expressions.guarded import Guarded
from apqsym.expressions.implicit import ImplicitRoot, Iteration, iteration_in, root
from apqsym.expressions.laws.averages import (
    PGF,
    Chance,
    Cumulative,
    Expected,
    Mass,
    OfLaw,
    SymbolicRawMoment,
    Tail,
)
from apqsym.expressions.laws.base import LST, Discrete, General, Law, RawMoment, Residual
from apqsym.expressions.laws.composite import (
    Empirical,
    Hyperexponential,
    Mixture,
    PhaseType,
    Transform,
)
from apqsym.expressions.laws.counts import Compound
from apqsym.expressions.laws.families import (
    Deterministic,
    Erlang,
    Exponential,
    Gamma,
    MeanCV,
    Uniform,
)
from apqsym.expressions.laws.heavy import ByDensity, Lognormal, Lomax, Pareto, Weibull
from apqsym.expressions.matrices import SIZE, AsMatrix, Element, as_matrix, shape_of
from apqsym.expressions.moments import Moment, SymbolicMoment, moment
from apqsym.expressions.named import Named, NamedLaw, Template
from apqsym.expressions.node import Node
from apqsym.expressions.queues.busy import BusyPeriod, BusyRoot, DelayCycle, busy_period
from apqsym.expressions.queues.wait import DelayedWait
from apqsym.expressions.rebuilding import has_matrices, held, rebuilt, subexpressions
from apqsym.expressions.recursive import Level, Recursive
from apqsym.expressions.substitution import fresh, substitute
from apqsym.expressions.values import exact, without_floats
