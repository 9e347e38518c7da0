"""Timing calls side by side, and wording the results."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from statistics import median
from time import perf_counter
from typing import TypeAlias

# A call to be timed. It takes the spot, which changes every time so that no result can be remembered.
Call: TypeAlias = Callable[[float], object]
Row: TypeAlias = tuple[str, ...]

_ticks = count(1)


def medians(*calls: Call, seconds: float = 0.5, rounds: int = 15) -> list[float]:
    """The median warm time of each call. They take turns, so that all meet the same load on the machine."""
    times: list[list[float]] = [[] for _ in calls]
    for call in calls:
        call(100.0)
    for _ in range(rounds):
        for call, samples in zip(calls, times, strict=True):
            deadline = perf_counter() + seconds / rounds
            while (start := perf_counter()) < deadline:
                call(100.0 + 1e-7 * next(_ticks))
                samples.append(perf_counter() - start)
    return [median(samples) for samples in times]


@contextmanager
def threads(number: int) -> Iterator[None]:
    before = os.environ.get("XLPATHOPT_THREADS", "")
    os.environ["XLPATHOPT_THREADS"] = str(number)
    try:
        yield
    finally:
        os.environ["XLPATHOPT_THREADS"] = before


def duration(seconds: float) -> str:
    unit, size = next(
        ((unit, size) for unit, size in (("s", 1), ("ms", 1e-3)) if seconds >= size), ("µs", 1e-6)
    )
    return f"{rounded(seconds / size)} {unit}"


def rounded(number: float) -> str:
    """Three significant digits, never as a power of ten."""
    return f"{float(f'{number:.3g}'):,.10g}"
