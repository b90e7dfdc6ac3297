"""The verdict on each link of a manuscript, with the context that is in force there.

`judge` and `walk` go through the text and keep the `context`. Each link becomes a `Question`,
which `trial` answers in a worker process.
"""

from apqsym.manuscript.judging.judge import judge
from apqsym.manuscript.judging.labels import Labelled, labelled
from apqsym.manuscript.judging.link import VERDICTS, Judgement, Link

__all__ = ["VERDICTS", "Judgement", "Labelled", "Link", "judge", "labelled"]
