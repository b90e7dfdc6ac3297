"""The accumulating priority queue as executable mathematics: verdicts, LaTeX and numbers.

The source is Stanford, Taylor and Ziedins, *Waiting time distributions in the accumulating
priority queue*, Queueing Systems 77 (2014) 297-330. The names below are the public surface;
every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from apqsym import hooks, moved

__version__ = "0.1.0"

hooks.PLACES.update(
    formulas="apqsym.formulas",
    html="apqsym.rendering.web.jupyter:to_html",
    code="apqsym.numerics.plain:code",
    number="apqsym.numerics.plain:number",
)
moved.keep_old_names()

# Names load on first use: importing SymPy would take longer than `apqsym --help` may.
_EXPORTS = {
    "checking": ["Derivation", "Entry", "Finding", "Printed", "equation", "verify"],
    "errors": [
        "AccuracyWarning",
        "ApqsymError",
        "AssumptionError",
        "ConvergenceError",
        "DerivationError",
        "FileError",
        "MissingExtraError",
        "ModelFileError",
        "ParameterError",
        "UnknownEntryError",
        "UnstableQueueError",
        "UnsupportedError",
    ],
    "evidence": ["Evidence"],
    "exporting": ["export"],
    "expressions": [
        "Compound",
        "DelayCycle",
        "Deterministic",
        "Discrete",
        "Empirical",
        "Erlang",
        "Exponential",
        "ForAll",
        "Gamma",
        "General",
        "Hyperexponential",
        "Law",
        "Lognormal",
        "Lomax",
        "MeanCV",
        "Mixture",
        "Pareto",
        "PhaseType",
        "Transform",
        "Uniform",
        "as_matrix",
        "Weibull",
        "busy_period",
        "moment",
        "root",
    ],
    "formulas": ["Recursion", "instantiate", "unfold", "with_laws"],
    "manuscript.formula.whole": ["parse_latex"],
    "model.queue": ["Queue"],
    "model.target": ["Target"],
    "model.waiting": ["WaitingTime"],
    "notation": ["latex"],
    "numerics.lambdify": ["lambdify"],
    "numerics.inversion.distribution": ["Distribution"],
    "numerics.inversion.invert": ["invert"],
    "planning.analysis": ["Analysis", "analyze"],
    "planning.tuning": ["Tuning", "tune"],
    "proof.check": ["assert_equal", "check"],
    "proof.result": ["Counterexample", "Result"],
    "proof.kernel.statement": ["Induction"],
    "simulation.estimate": ["Estimate", "compare"],
    "simulation.extrema": ["MaxOver", "MinOver"],
    "simulation.path": ["SamplePath", "sample_path"],
    "simulation.pathwise": ["check_paths"],
    "simulation.replay": ["replay"],
    "simulation.run": ["Simulation", "simulate"],
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)

if TYPE_CHECKING:
    from apqsym.checking import Derivation as Derivation
    from apqsym.checking import Entry as Entry
    from apqsym.checking import Finding as Finding
    from apqsym.checking import Printed as Printed
    from apqsym.checking import equation as equation
    from apqsym.checking import verify as verify
    from apqsym.errors import AccuracyWarning as AccuracyWarning
    from apqsym.errors import ApqsymError as ApqsymError
    from apqsym.errors import AssumptionError as AssumptionError
    from apqsym.errors import ConvergenceError as ConvergenceError
    from apqsym.errors import DerivationError as DerivationError
    from apqsym.errors import FileError as FileError
    from apqsym.errors import MissingExtraError as MissingExtraError
    from apqsym.errors import ModelFileError as ModelFileError
    from apqsym.errors import ParameterError as ParameterError
    from apqsym.errors import UnknownEntryError as UnknownEntryError
    from apqsym.errors import UnstableQueueError as UnstableQueueError
    from apqsym.errors import UnsupportedError as UnsupportedError
    from apqsym.evidence import Evidence as Evidence
    from apqsym.exporting import export as export
    from apqsym.expressions import Compound as Compound
    from apqsym.expressions import DelayCycle as DelayCycle
    from apqsym.expressions import Deterministic as Deterministic
    from apqsym.expressions import Discrete as Discrete
    from apqsym.expressions import Empirical as Empirical
    from apqsym.expressions import Erlang as Erlang
    from apqsym.expressions import Exponential as Exponential
    from apqsym.expressions import ForAll as ForAll
    from apqsym.expressions import Gamma as Gamma
    from apqsym.expressions import General as General
    from apqsym.expressions import Hyperexponential as Hyperexponential
    from apqsym.expressions import Law as Law
    from apqsym.expressions import Lognormal as Lognormal
    from apqsym.expressions import Lomax as Lomax
    from apqsym.expressions import MeanCV as MeanCV
    from apqsym.expressions import Mixture as Mixture
    from apqsym.expressions import Pareto as Pareto
    from apqsym.expressions import PhaseType as PhaseType
    from apqsym.expressions import Transform as Transform
    from apqsym.expressions import Uniform as Uniform
    from apqsym.expressions import Weibull as Weibull
    from apqsym.expressions import as_matrix as as_matrix
    from apqsym.expressions import busy_period as busy_period
    from apqsym.expressions import moment as moment
    from apqsym.expressions import root as root
    from apqsym.formulas import Recursion as Recursion
    from apqsym.formulas import instantiate as instantiate
    from apqsym.formulas import unfold as unfold
    from apqsym.formulas import with_laws as with_laws
    from apqsym.manuscript.formula.whole import parse_latex as parse_latex
    from apqsym.model.queue import Queue as Queue
    from apqsym.model.target import Target as Target
    from apqsym.model.waiting import WaitingTime as WaitingTime
    from apqsym.notation import latex as latex
    from apqsym.numerics.inversion.distribution import Distribution as Distribution
    from apqsym.numerics.inversion.invert import invert as invert
    from apqsym.numerics.lambdify import lambdify as lambdify
    from apqsym.planning.analysis import Analysis as Analysis
    from apqsym.planning.analysis import analyze as analyze
    from apqsym.planning.tuning import Tuning as Tuning
    from apqsym.planning.tuning import tune as tune
    from apqsym.proof.check import assert_equal as assert_equal
    from apqsym.proof.check import check as check
    from apqsym.proof.kernel.statement import Induction as Induction
    from apqsym.proof.result import Counterexample as Counterexample
    from apqsym.proof.result import Result as Result
    from apqsym.simulation.estimate import Estimate as Estimate
    from apqsym.simulation.estimate import compare as compare
    from apqsym.simulation.extrema import MaxOver as MaxOver
    from apqsym.simulation.extrema import MinOver as MinOver
    from apqsym.simulation.path import SamplePath as SamplePath
    from apqsym.simulation.path import sample_path as sample_path
    from apqsym.simulation.pathwise import check_paths as check_paths
    from apqsym.simulation.replay import replay as replay
    from apqsym.simulation.run import Simulation as Simulation
    from apqsym.simulation.run import simulate as simulate
else:

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'apqsym' has no attribute {name!r}")
        value = globals()[name] = getattr(import_module(f"apqsym.{_MODULE_OF[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
