"""Bounds for an Asian option."""

from typing import Any

from pricing import Asian, InputError, Market
from xlpathopt.arguments import CallPut, DivYield, Expiry, FutureFixings, Rate, Spot, Strike, Vol
from xlpathopt.declaring import table
from xlpathopt.reading import terms

__all__ = ["asian_bounds"]


@table("call", 100, 100, 1, 0.05, 0.3, 52)
def asian_bounds(
    call_put: CallPut,
    spot: Spot,
    strike: Strike,
    expiry: Expiry,
    rate: Rate,
    vol: Vol,
    fixings: FutureFixings,
    div_yield: DivYield = 0.0,
) -> list[list[Any]]:
    """A lower and an upper bound on the price of a call or put on the arithmetic average.

    lower conditions on the geometric average, and is usually very close to the price. upper is Hörfelt's: the
    option on the price at the last fixing, scaled to the mean of the average. fixings may be continuous.
    """
    from pricing.asian.bounds import price_bounds  # It defines kernels.

    if fixings.times is not None and not fixings.times.size:
        raise InputError("fixings must be at least 1")
    option = Asian(call_put, strike, expiry, terms.average("fixings", fixings, expiry))
    lower, upper = price_bounds(option, Market(spot, rate, vol, div_yield))
    return [["bound", "value"], ["lower", lower], ["upper", upper]]
