"""Bausch's tables 1 to 4: the errors of QUAD and of its extrapolation, their orders, and his prices."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.contracts import (
    Barrier,
    Bermudan,
    Compound,
    Contract,
    DatedCorridor,
    Digital,
    Lookback,
    Side,
    Vanilla,
)
from pricing.market import Market
from pricing.papers.printed import Entry, PrintedTable
from pricing.papers.richardson import richardson
from pricing.valuation import Valuation

# Bausch's reference prices carry rounding of their own, so a tenth decimal can be out by one.
_LAST_DECIMAL = 1.1e-10
_ORDER_NOTE = (
    "Orders are slopes from the first row to the last. QUADext is of order 6 in the end; it shows Bausch's 7 "
    "because he pairs N with a coarser N that gains on it from row to row."
)


class Study(NamedTuple):
    """A trade, the distance from N to the N that it is extrapolated with, and the printed errors by N."""

    name: str
    contract: Contract
    market: Market
    lag: int
    errors: dict[int, tuple[str, str]]

    def exact(self, method: str = "auto") -> float:
        return Valuation(self.contract, self.market, method).values()["price"]

    def quad(self, steps: int) -> float:
        return Valuation(self.contract, self.market, "quad", steps).values()["price"]

    def extrapolated(self, steps: int) -> float:
        return richardson(self.quad(steps - self.lag), self.quad(steps), (steps / (steps - self.lag)) ** 4)


def _column(study: Study, extrapolated: bool, reference: Callable[[], float]) -> Iterator[Entry]:
    method, price, order = ("QUADext", study.extrapolated, "7") if extrapolated else ("QUAD", study.quad, "4")

    def error(steps: int) -> float:
        return abs(price(steps) - reference())

    def slope() -> float:
        first, last = min(study.errors), max(study.errors)
        return math.log(error(first) / error(last)) / math.log(last / first)

    for steps, printed in study.errors.items():
        label = f"{study.name}: error of {method}, N {steps}"
        yield Entry(label, printed[extrapolated], partial(error, steps), _LAST_DECIMAL)
    yield Entry(f"{study.name}: order of {method}", order, slope)


def _entries(study: Study, reference: Callable[[], float]) -> tuple[Entry, ...]:
    return (*_column(study, False, reference), *_column(study, True, reference))


def _prices(study: Study, steps: int, extrapolated: str, simulated: str, tolerance: float) -> Iterator[Entry]:
    yield Entry(
        f"{study.name}: price by QUADext, N {steps}", extrapolated, partial(study.extrapolated, steps)
    )
    yield Entry(f"{study.name}: price by simulation", simulated, study.exact, tolerance)


EUROPEAN = Study(
    "European call",
    Vanilla(Side.CALL, 105, 1),
    Market(100, 0.06, 0.4),
    5,
    {
        10: ("0.0000629509", "0.0000019402"),
        20: ("0.0000039072", "0.0000000102"),
        30: ("0.0000007708", "0.0000000007"),
        40: ("0.0000002438", "0.0000000001"),
        50: ("0.0000000998", "0.0000000000"),
    },
)
DIGITAL = Study(
    "asset-or-nothing call",
    Digital(Side.CALL, 80, 2, pays_asset=True),
    Market(80, 0.04, 0.3),
    5,
    {
        10: ("0.0001459391", "0.0000079566"),
        20: ("0.0000090134", "0.0000000405"),
        30: ("0.0000017765", "0.0000000026"),
        40: ("0.0000005617", "0.0000000004"),
        50: ("0.0000002300", "0.0000000001"),
    },
)
BARRIER = Study(
    "down-and-out call",
    Barrier(Side.CALL, 105, 1, DatedCorridor(np.arange(1, 6) / 5, np.arange(90.0, 95.0), np.full(5, np.inf))),
    Market(100, 0.06, 0.2),
    2,
    {
        6: ("0.0004171683", "0.0001759341"),
        8: ("0.0001201550", "0.0000170515"),
        10: ("0.0000470089", "0.0000034693"),
        12: ("0.0000220121", "0.0000010028"),
        14: ("0.0000115912", "0.0000003627"),
    },
)
COMPOUND = Study(
    "call on call",
    Compound((Side.CALL, Side.CALL), (20, 80), (0.5, 1)),
    Market(95, 0.04, 0.3),
    2,
    {
        6: ("0.0006687684", "0.0000636411"),
        10: ("0.0000837628", "0.0000015101"),
        14: ("0.0000216073", "0.0000001597"),
        18: ("0.0000078781", "0.0000000315"),
        22: ("0.0000035238", "0.0000000088"),
    },
)
BERMUDAN = Study(
    "Bermudan put",
    Bermudan(Side.PUT, 95, 2, np.array([1.0, 2.0])),
    Market(100, 0.05, 0.4),
    2,
    {
        6: ("0.0000581276", "0.0000049288"),
        8: ("0.0000179987", "0.0000005753"),
        10: ("0.0000073005", "0.0000001216"),
        12: ("0.0000035022", "0.0000000357"),
        14: ("0.0000018845", "0.0000000129"),
    },
)
LOOKBACK = Study(
    "floating lookback put",
    Lookback(Side.PUT, None, 1, np.arange(1, 5) / 4),
    Market(50, 0.05, 0.3),
    1,
    {
        6: ("0.0003792970", "0.0000126369"),
        7: ("0.0002026778", "0.0000044702"),
        8: ("0.0001180387", "0.0000018542"),
        9: ("0.0000733662", "0.0000008645"),
        10: ("0.0000479838", "0.0000004413"),
    },
)

_SIMULATION_NOTE = "His simulated price is compared with our default price, within about one standard error."

TABLES = (
    PrintedTable(
        "Bausch",
        "1",
        "European call: spot 100, strike 105, 1 year, rate 6%, vol 40%",
        _entries(EUROPEAN, EUROPEAN.exact),
        _ORDER_NOTE,
    ),
    PrintedTable(
        "Bausch",
        "2",
        "An asset-or-nothing call, and a down-and-out call whose barrier rises from 90 to 94 over five dates",
        (
            *_entries(DIGITAL, DIGITAL.exact),
            *_column(BARRIER, False, lambda: round(BARRIER.quad(100), 6)),
            *_column(BARRIER, True, partial(BARRIER.quad, 100)),
            *_prices(BARRIER, 8, "8.0694", "8.0687", 0.004),
        ),
        "The barrier's errors are measured from the price at N = 100. Its QUAD column agrees to all ten "
        f"decimals only if that price is first rounded to six, as it is here. "
        f"{_SIMULATION_NOTE} {_ORDER_NOTE}",
    ),
    PrintedTable(
        "Bausch",
        "3",
        "A call on a call, and a Bermudan put with two dates",
        _entries(COMPOUND, partial(COMPOUND.quad, 1000))
        + _entries(BERMUDAN, partial(BERMUDAN.exact, "geske_johnson")),
        "The Bermudan's errors are measured from the Geske–Johnson formula, and the compound's from the "
        f"price at N = 1,000, whose own error is below the last decimal. {_ORDER_NOTE}",
    ),
    PrintedTable(
        "Bausch",
        "4",
        "Floating lookback put: spot 50, four dates in 1 year, rate 5%, vol 30%",
        (*_entries(LOOKBACK, partial(LOOKBACK.quad, 100)), *_prices(LOOKBACK, 6, "7.3106", "7.3108", 0.002)),
        f"Errors are measured from the price at N = 100. {_SIMULATION_NOTE} {_ORDER_NOTE}",
    ),
)
