"""Boldin's bounds for a Bermudan put."""

from typing import Any

from pricing import Bermudan, Market, Side, price
from pricing.conditions import CERTAIN
from xlpathopt.arguments import Exercises, Expiry, Rate, Spot, Strike, Vol
from xlpathopt.declaring import table
from xlpathopt.reading import terms

__all__ = ["bermuda_bounds"]


@table(100, 100, 1, 0.05, 0.2, 50)
def bermuda_bounds(
    spot: Spot, strike: Strike, expiry: Expiry, rate: Rate, vol: Vol, exercises: Exercises
) -> list[list[Any]]:
    """Boldin's bracket for a Bermudan put, and his bounds on its distance from the American put.

    lower and upper enclose the price. The American put is worth at most price_gap more, and its critical
    price is at most boundary_gap lower on every date.
    """
    from pricing.papers.boldin import bounds  # It defines kernels.

    put, market = Bermudan(Side.PUT, strike, expiry, terms.exercise_times(exercises)), Market(spot, rate, vol)
    if CERTAIN.holds(put, market):
        lower = upper = price(put, market).value
    else:
        lower, upper = bounds.two_step_bracket(put, market)
    return [
        ["bound", "value"],
        ["lower", lower],
        ["upper", upper],
        ["price_gap", bounds.american_gap_bound(strike, rate, bounds.longest_gap(put))],
        ["boundary_gap", bounds.boundary_gap_bound(put, market)],
    ]
