"""Getting the answer to a question: from memory, from an earlier run, or from a worker."""

from __future__ import annotations

from collections.abc import MutableMapping
from functools import partial
from typing import Any

from apqsym.checking.keeping.store import Store
from apqsym.manuscript.judging.question import Answer, Question
from apqsym.manuscript.judging.trial import answer
from apqsym.proof.check import perform

_CHECKS_A_LINK = 2  # a link may take so many times the limit on one check


class Asker:
    """Answers are kept under their questions, so an edit costs only the links that it bears on."""

    def __init__(self, memo: MutableMapping[Any, Any] | None, fresh: bool) -> None:
        self._memo = {} if memo is None else memo
        self._store = Store(fresh)

    def __call__(self, question: Question) -> Answer:
        if (found := self._memo.get(question)) is None:
            found, _ = self._store.answer(question, Answer, partial(_worked_out, question))
            self._memo[question] = found
        return found


def _worked_out(question: Question) -> Answer:
    found = perform(partial(answer, question), question.seconds * _CHECKS_A_LINK)
    if isinstance(found, Answer):
        return found
    return Answer("undecided", found.reason, cut_short=found.cut_short)
