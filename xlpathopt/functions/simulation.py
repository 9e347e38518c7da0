"""Prices by simulation, and bounds on its error."""

from typing import Annotated

from pricing import Asian, InputError, Market, Valuation
from pricing.simulation.sampling import check_paths
from xlpathopt.arguments import (
    Argument,
    CallPut,
    Dividends,
    DivYield,
    Expiry,
    Fixings,
    IsGeometric,
    MeasureName,
    PastAverage,
    PastCount,
    Rate,
    Spot,
    Strike,
    Vol,
    whole_number,
    word,
)
from xlpathopt.declaring import pricer
from xlpathopt.reading import terms
from xlpathopt.reading.values import read_whole_number

__all__ = ["asian_mc"]


def _read_seed(name: str, cell: object) -> int:
    seed = read_whole_number(name, cell)
    if not 0 <= seed < 10**15:
        raise InputError(f"{name} must be a whole number from 0, of at most 15 digits, not {seed:g}")
    return seed


Paths = Annotated[int | None, whole_number("How many paths to draw, from 32. The default suits the method.")]
Seed = Annotated[
    int, Argument("A whole number. The same seed always gives the same digits. Default 0.", _read_seed)
]
SimulationMethod = Annotated[
    str,
    word(
        "sobol (default: scrambled Sobol points with variance reduction) or mc (crude simulation).",
        {"auto": "sobol", "sobol": "sobol", "mc": "mc"},
    ),
]


@pricer("call", 100, 100, 1, 0.05, 0.3, 52, tail=("today",))
def asian_mc(
    call_put: CallPut,
    spot: Spot,
    strike: Strike,
    expiry: Expiry,
    rate: Rate,
    vol: Vol,
    fixings: Fixings,
    div_yield: DivYield = 0.0,
    paths: Paths = None,
    seed: Seed = 0,
    average: IsGeometric = False,
    past_average: PastAverage = 0.0,
    past_count: PastCount = 0.0,
    measure: MeasureName = "price",
    method: SimulationMethod = "sobol",
    dividends: Dividends = (),
) -> Valuation:
    """A call or put on the average price, by simulation.

    The measure error is one standard error of the price. Greeks come from the same random numbers.
    """
    check_paths(paths)
    fixed = terms.average("fixings", fixings, expiry, past_count, past_average)
    market = Market(spot, rate, vol, div_yield, dividends)
    return Valuation(Asian(call_put, strike, expiry, fixed, average), market, method, paths, seed)
