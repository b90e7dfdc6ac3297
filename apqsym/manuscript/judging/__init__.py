"""The verdict on each link of a manuscript, with the context that is in force there."""

from apqsym.manuscript.judging.link import VERDICTS, Judgement, Link

__all__ = ["VERDICTS", "Judgement", "Link"]
