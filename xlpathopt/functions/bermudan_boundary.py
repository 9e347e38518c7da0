"""The exercise boundary of a Bermudan option."""

from typing import Any

import numpy as np

from pricing import Bermudan, Market
from pricing.limits import LARGEST_AMOUNT
from xlpathopt.arguments import CallPut, Dividends, DivYield, Exercises, Expiry, Rate, Strike, Today, Vol
from xlpathopt.declaring import table
from xlpathopt.reading import terms
from xlpathopt.reading.dates import DAYS_A_YEAR

__all__ = ["bermuda_boundary"]


@table("put", 100, 1, 0.05, 0.2, 12)
def bermuda_boundary(
    call_put: CallPut,
    strike: Strike,
    expiry: Expiry,
    rate: Rate,
    vol: Vol,
    exercises: Exercises,
    div_yield: DivYield = 0.0,
    dividends: Dividends = (),
    today: Today = None,
) -> list[list[Any]]:
    """The critical price on each exercise date: exercise a put below it, and a call above it.

    Negative rates can give two, with exercise between them. "none" marks a price that does not exist. With
    today, the times are dates.
    """
    from pricing.grid.boundary import exercise_regions

    option = Bermudan(call_put, strike, expiry, terms.exercise_times(exercises))
    regions = exercise_regions(option, Market(LARGEST_AMOUNT, rate, vol, div_yield, dividends).until(expiry))
    times = option.times if today is None else np.round(today + option.times * DAYS_A_YEAR, 8)
    header = ["time", "lower_critical_price", "upper_critical_price"]
    if not np.isfinite(regions).all(axis=1).any():
        header, regions = ["time", "critical_price"], np.fmax(regions[:, :1], regions[:, 1:])
    prices = np.where(np.isnan(regions), "none", regions.astype(object)).tolist()
    return [header, *([time, *row] for time, row in zip(times.tolist(), prices, strict=True))]
