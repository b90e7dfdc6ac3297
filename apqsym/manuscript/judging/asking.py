"""Getting the answers to questions: from memory, from an earlier run, or from workers."""

from __future__ import annotations

from collections.abc import MutableMapping
from dataclasses import replace
from functools import partial
from typing import Any, Self

from apqsym.checking.keeping.store import Store
from apqsym.checking.schedule import Schedule
from apqsym.manuscript.judging.question import Answer, Question
from apqsym.manuscript.judging.trial import answer
from apqsym.proof.check import perform

_CHECKS_A_LINK = 2  # a link may take so many times the limit on one check


class Asker:
    """Answers are kept under their questions, so an edit costs only the links that it bears on."""

    def __init__(self, memo: MutableMapping[Any, Any] | None, seconds: float, fresh: bool) -> None:
        self._memo = {} if memo is None else memo
        self._seconds, self._store, self._schedule = seconds, Store(fresh), Schedule()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._schedule.close()

    def __call__(self, questions: list[Question]) -> list[Answer]:
        questions = [replace(x, seconds=self._seconds) for x in questions]
        if new := [x for x in dict.fromkeys(questions) if x not in self._memo]:
            self._memo.update(zip(new, self._schedule.map(0, self._answer, new), strict=True))
        return [self._memo[x] for x in questions]

    def _answer(self, question: Question) -> Answer:
        return self._store.answer(question, Answer, partial(_worked_out, question))[0]


def _worked_out(question: Question) -> Answer:
    found = perform(partial(answer, question), question.seconds * _CHECKS_A_LINK)
    if isinstance(found, Answer):
        return found
    return Answer("undecided", found.reason, cut_short=found.cut_short)
