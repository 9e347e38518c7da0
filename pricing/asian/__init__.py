"""Options on an average price: arithmetic or geometric, on dates or continuous, fixed or floating."""

from pricing.conditions import ON_DATES, UNCERTAIN
from pricing.contracts import Asian, ForwardStartAsian
from pricing.engine import Condition, Route
from pricing.limits import SAME_TIME
from pricing.market import Market


def _holds_no_escrow(option: Asian, market: Market) -> bool:
    times = option.average.times
    if not market.dividends or times is None:
        return not market.dividends
    return not times.size or times[0] >= market.dividends[-1][0] - SAME_TIME


_ARITHMETIC = Condition("an arithmetic average", lambda option, _: not option.geometric)
_FIXED_STRIKE = Condition("a fixed strike", lambda option, _: option.strike is not None)
_NO_ESCROW = Condition("no cash dividend after a fixing", _holds_no_escrow)
# Beyond this, rounding in the transform swamps the mean of the average.
_MODERATE_VOL = Condition("vol²·expiry up to 25", lambda option, market: market.vol**2 * option.expiry <= 25)

ROUTES: tuple[Route, ...] = (
    Route("auto", (ForwardStartAsian,), "asian.on_dates:ENGINE"),
    Route("auto", (Asian,), "asian.on_dates:ENGINE", (_ARITHMETIC, ON_DATES)),
    Route("auto", (Asian,), "asian.continuous:ENGINE", (_ARITHMETIC,)),
    Route("auto", (Asian,), "asian.geometric:ENGINE", (_NO_ESCROW,)),
    Route("auto", (Asian,), "asian.geometric_escrow:ENGINE", (_MODERATE_VOL,)),
    Route("auto", (Asian,), "simulation.engines:SOBOL"),
    Route(
        "moment_matching", (Asian,), "asian.moment_matching:ENGINE", (_ARITHMETIC, _FIXED_STRIKE, UNCERTAIN)
    ),
)
