"""What the closed forms share: each is a kernel that fills price, delta, gamma and error for many spots."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from pricing.arrays import Vector
from pricing.engine import Engine, LadderValues, Request, Values
from pricing.market import Market

# Price, delta, gamma, and the size of the error.
Jet: TypeAlias = tuple[float, float, float, float]

# The rounding error of a formula, as a share of the sum of the sizes of its terms.
ROUNDING = 2e-14


def spotwise_engine(
    name: str, fill: Callable[..., None], terms: Callable[[Any, Market], tuple[float, ...]]
) -> Engine:
    """The engine whose kernel is `fill(risky_spots, results, *terms(contract, market))`."""

    def run(contract: Any, market: Market, request: Request) -> Values:
        results = np.empty((4, 1))
        fill(np.array([market.risky_spot]), results, *terms(contract, market))
        price, delta, gamma, error = results.ravel().tolist()
        return {"price": price, "delta": delta, "gamma": gamma, "error": error}

    def ladder(contract: Any, market: Market, spots: Vector, request: Request) -> LadderValues:
        results = np.empty((4, spots.size))
        fill(spots - market.escrow_now, results, *terms(contract, market))
        return {"price": results[0], "delta": results[1], "gamma": results[2], "error": results[3]}

    return Engine(name, run, lambda *_: 1e-5, ladder)
