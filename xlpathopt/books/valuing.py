"""Pricing a book on all cores. A thread reads one row while the others' kernels run."""

import logging
import random
from collections.abc import Callable
from typing import Any, NamedTuple

from pricing import InputError
from pricing.engine import Measure
from pricing.threads import parallel_map, thread_count
from xlpathopt.books.conventions import Conventions
from xlpathopt.books.layout import Book, Row, is_empty
from xlpathopt.books.rows import RowReader
from xlpathopt.reading.values import UnreadableError
from xlpathopt.tasks import MAX_SECONDS, Task, check_seconds
from xlpathopt.trades import measured

OK = "ok"

_SECONDS_TO_READ_A_ROW = 3e-5
_SAMPLED_ROWS = 256
_REMEDY = ["the rows of book, or price it with the command xlpathopt price, which has no such limit"]


class Outcome(NamedTuple):
    """For each measure a number, a basket's list as text, or a refusal; and "ok" or the first reason."""

    values: list[Any]
    status: str


class BookPricer:
    """Gives an `Outcome` for each row of a book, or None for an empty row."""

    def __init__(self, book: Book, conventions: Conventions, measures: tuple[Measure, ...]) -> None:
        self._rows = book.rows
        self._reader = RowReader(book, conventions)
        self._measures = measures
        self._seconds_spent = 0.0

    def price(self, advance: Callable[[], None]) -> list[Outcome | None]:
        """Every row, however long the whole takes. `advance` is called after each."""

        def outcome(row: Row) -> Outcome | None:
            result = self._outcome(row)
            advance()
            return result

        return parallel_map(outcome, self._rows)

    def price_within_limit(self) -> list[Outcome | None]:
        """Every row, unless the whole is more work than Excel waits for."""
        reading, threads = len(self._rows) * _SECONDS_TO_READ_A_ROW, thread_count()
        check_seconds(reading, _REMEDY)
        allowance = (MAX_SECONDS - reading) * threads
        if (estimate := self._estimate(allowance)) > allowance:
            check_seconds(reading + estimate / threads, _REMEDY)

        def check_spent() -> None:  # A sample can miss a few very long rows.
            if self._seconds_spent > allowance:
                check_seconds(reading + sum(map(self._seconds, self._rows)) / threads, _REMEDY)

        return self.price(check_spent)

    def _estimate(self, allowance: float) -> float:
        """The seconds of pricing on one core, from a sample, which grows until it proves any excess."""
        count = len(self._rows)
        seconds = estimate = 0.0
        for taken, position in enumerate(random.Random(0).sample(range(count), count), 1):
            seconds += self._seconds(self._rows[position])
            estimate = seconds * count / taken
            if taken >= _SAMPLED_ROWS and not seconds <= allowance < estimate:
                break
        return estimate

    def _seconds(self, row: Row) -> float:
        try:
            return self._task(row)[1]
        except InputError:
            return 0.0

    def _task(self, row: Row) -> tuple[Task, float]:
        """The row's trade, and the seconds that it will take."""
        function, terms = self._reader.read(row)
        if "measure" in terms and terms["measure"] not in self._measures:
            raise InputError(f"measure is {terms['measure']}, which is not among the book's measures")
        task = function.task(terms)
        seconds = task.seconds(self._measures)
        if seconds > MAX_SECONDS:
            function.check_work(task, self._measures, terms)
        return task, seconds

    def _outcome(self, row: Row) -> Outcome | None:
        try:
            task, seconds = self._task(row)
            self._seconds_spent += seconds
            values = measured(task, self._measures)
        except InputError as error:
            return None if is_empty(row) else self._refused(error.with_traceback(None))
        except Exception as error:
            logging.getLogger(__name__).debug("a row failed", exc_info=True)
            return self._refused(UnreadableError(f"a fault in xlpathopt, please report it: {error!r}"))
        status = OK
        for position, value in enumerate(values):
            if type(value) is list:
                values[position] = "; ".join(map(repr, value))
            elif status is OK and isinstance(value, InputError):
                status = str(value)
        return Outcome(values, status)

    def _refused(self, error: InputError) -> Outcome:
        return Outcome([error] * len(self._measures), str(error))
