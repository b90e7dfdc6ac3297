"""The syntax of each target language."""

from apqsym.errors import ParameterError
from apqsym.exporting.languages.base import Kind, Language, Parameter
from apqsym.exporting.languages.c import C
from apqsym.exporting.languages.python import Python
from apqsym.exporting.languages.r import R

__all__ = ["Kind", "Language", "Parameter", "language_named"]

_LANGUAGES = {language.name: language for language in (Python(), C(), R())}


def language_named(name: str) -> Language:
    """The language that a user asks for, in any letter case."""
    if str(name).lower() not in _LANGUAGES:
        raise ParameterError(
            f"the language is {name!r}, but must be one of {', '.join(_LANGUAGES)}"
        )
    return _LANGUAGES[name.lower()]
