"""The limits on a manuscript, and the errors of reading one."""

from apqsym.errors import ApqsymError
from apqsym.manuscript.source.items import Problem, Token

MOST_BYTES = 10_000_000  # of all the files together
MOST_FILES = 2_000
MOST_TOKENS_IN_A_FORMULA = 20_000
MOST_TOKENS_FROM_A_MACRO = 50_000  # for one use, besides copies of what it was given
MOST_TOKENS_FROM_ALL_MACROS = 3_000_000
MOST_PROBLEMS = 200


class SourceError(ApqsymError, ValueError):
    """A fault at one place, after which reading can go on."""

    def __init__(self, message: str, at: Token) -> None:
        super().__init__(message)
        self.problem = Problem(message, at.file, at.line)


class TooMuchError(Exception):
    """A limit on the whole manuscript is passed, so reading stops."""

    def __init__(self, message: str, at: Token) -> None:
        super().__init__(message)
        self.problem = Problem(f"{message}; nothing after this line is read", at.file, at.line)
