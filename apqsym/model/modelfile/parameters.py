"""The several sets of keys by which a model file may give one law."""

from typing import Any, cast

import sympy as sp

from apqsym.errors import ModelFileError
from apqsym.expressions import Erlang, Exponential, Gamma, Law, Lognormal, MeanCV
from apqsym.expressions.values import exact, nonnegative, positive

_BY_SHAPE = ("shape and mean", "shape and scale", "shape and rate")
_BY_SPREAD = ("mean and cv", "mean and sd")
_MAX_MU = 700  # beyond which the median is no double


def exponential(**given: Any) -> Law:
    _require(given, "an exponential law", "mean", "rate", "scale")
    mean = positive(given["scale"], "scale") if "scale" in given else given.get("mean")
    return cast(Law, Exponential(mean, given.get("rate")))


def erlang(**given: Any) -> Law:
    _require(given, "an Erlang law", *_BY_SHAPE)
    return cast(Law, Erlang(given["shape"], _gamma_mean(given)))


def gamma(**given: Any) -> Law:
    _require(given, "a gamma law", *_BY_SHAPE, *_BY_SPREAD)
    if "shape" not in given:
        return mean_cv(**given)
    return cast(Law, Gamma(given["shape"], _gamma_mean(given)))


def mean_cv(**given: Any) -> Law:
    _require(given, "this law", *_BY_SPREAD)
    return MeanCV(given["mean"], _cv(given))


def lognormal(**given: Any) -> Law:
    _require(given, "a lognormal law", "mu and sigma", *_BY_SPREAD)
    if "mu" not in given:
        given = {"mean": given["mean"], "cv": _cv(given)}
    elif abs(exact(given["mu"], "mu")) > _MAX_MU:
        raise ModelFileError(f"mu is the mean of the logarithm, and must be within ±{_MAX_MU}")
    return cast(Law, Lognormal(**given))


def _gamma_mean(given: dict[str, Any]) -> Any:
    if "mean" in given:
        return given["mean"]
    shape = positive(given["shape"], "shape")
    if "scale" in given:
        return shape * positive(given["scale"], "scale")
    return shape / positive(given["rate"], "rate")


def _cv(given: dict[str, Any]) -> sp.Expr:
    if "cv" in given:
        return nonnegative(given["cv"], "cv")
    return nonnegative(given["sd"], "sd") / positive(given["mean"], "mean")


def _require(given: dict[str, Any], law: str, *choices: str) -> None:
    if not any(set(given) == set(choice.split(" and ")) for choice in choices):
        found = f"not {' and '.join(given)}" if given else "but all are missing"
        raise ModelFileError(f"{law} takes {', '.join(choices[:-1])} or {choices[-1]}, {found}")
