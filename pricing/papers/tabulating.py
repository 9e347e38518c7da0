"""Small pieces from which Jukic's and Hörfelt's printed tables are put together."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeAlias

from pricing.contracts import Contract
from pricing.market import Market
from pricing.papers.printed import Discrepancy, Entry
from pricing.papers.richardson import richardson
from pricing.valuation import Valuation

Computation: TypeAlias = Callable[[], float]


def priced(contract: Contract, market: Market, method: str = "auto", steps: int | None = None) -> Computation:
    return lambda: Valuation(contract, market, method, steps).values()["price"]


def rows(printed: str) -> list[list[str]]:
    """The cells of a table that is typed with spaces between its columns."""
    return [line.split() for line in printed.strip().splitlines()]


def difference(first: Computation, second: Computation) -> Computation:
    return lambda: first() - second()


def extrapolated(coarse: Computation, fine: Computation, gain: float) -> Computation:
    return lambda: richardson(coarse(), fine(), gain)


def explained(entries: Iterable[Entry], known: dict[str, Discrepancy | float]) -> tuple[Entry, ...]:
    """The entries, with a discrepancy or a tolerance of its own for each whose label is `known`."""
    by_label = {entry.label: entry for entry in entries}
    for label, allowance in known.items():
        if isinstance(allowance, Discrepancy):
            by_label[label] = replace(by_label[label], discrepancy=allowance)
        else:
            by_label[label] = replace(by_label[label], tolerance=allowance)
    return tuple(by_label.values())
