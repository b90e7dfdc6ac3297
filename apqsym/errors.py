"""Every error and warning that apqsym raises on purpose."""


class ApqsymError(Exception):
    """The base of all errors that bad input can cause."""


class ParameterError(ApqsymError, ValueError):
    """A value breaks a rule; the message gives both."""


class UnstableQueueError(ParameterError):
    """Work arrives as fast as it can be served, or faster."""


class UnsupportedError(ApqsymError, ValueError):
    """The request makes sense, but apqsym has no method for it."""


class ConvergenceError(ApqsymError, ArithmeticError):
    """An iteration did not reach the accuracy that was promised."""


class AssumptionError(ApqsymError, ValueError):
    """The assumptions of a claim contradict each other, or are not conditions at all."""


class DerivationError(ApqsymError, ValueError):
    """A derivation is malformed, or its file failed to run."""


class UnknownEntryError(ApqsymError, LookupError):
    """No entry has the given id."""


class FileError(ApqsymError):
    """A file could not be read or written."""


class ModelFileError(FileError, ValueError):
    """A model file does not describe a queue."""


class MissingExtraError(ApqsymError, ImportError):
    """A feature needs an optional dependency that is not installed."""


class AccuracyWarning(UserWarning):
    """A number may be less accurate than the documented bound."""
