"""Options on an average price: arithmetic or geometric, on dates or continuous, fixed or floating."""

from pricing.conditions import CONTINUOUS, ON_DATES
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
_GEOMETRIC = Condition("a geometric average", lambda option, _: option.geometric)
_NO_ESCROW = Condition("no cash dividends after a fixing", _holds_no_escrow)

ROUTES: tuple[Route, ...] = (
    Route("auto", (Asian,), "asian.on_dates:ENGINE", (_ARITHMETIC, ON_DATES)),
    Route("auto", (ForwardStartAsian,), "asian.on_dates:ENGINE"),
    Route("auto", (Asian,), "asian.geometric:ENGINE", (_GEOMETRIC, _NO_ESCROW)),
)
