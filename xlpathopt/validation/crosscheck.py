"""A trade's default price, judged by every other method that prices it."""

from typing import NamedTuple

from pricing import InputError, Valuation
from pricing.routes import methods_for
from pricing.threads import parallel_map
from xlpathopt.tasks import MAX_SECONDS, check_seconds
from xlpathopt.validation.expected_errors import priced
from xlpathopt.validation.resolutions import ladder, within

FAIL = "FAIL"

# What all the methods' finest runs may take together. Their coarser runs add about as much again.
_SECONDS = 0.6
_DIVISORS = (2, 3, 4, 6, 8)
_FEWEST_RUNS = 3


class Check(NamedTuple):
    """A row of the table. The numbers are None for a method that was skipped."""

    method: str
    price: float | None
    difference: float | None
    tolerance: float | None
    verdict: str


def crosscheck(trade: Valuation) -> list[Check]:
    """The default method and then the others. The trade's own method runs at the trade's steps."""
    default = Valuation(trade.contract, trade.market)
    check_seconds(2 * default.seconds(("price", "error")), ["the number of dates"])
    price, error = priced([default])
    return [Check("auto", price, 0.0, error, "reference"), *judged(trade, price, error)]


def judged(trade: Valuation, price: float, error: float = 0.0) -> list[Check]:
    """Every other method's verdict on a price that claims to be right within `error`."""
    methods = [method for method in methods_for(trade.contract, trade.market) if method != "auto"]

    def check(method: str) -> Check:
        try:
            runs = _runs(trade, method, _SECONDS / len(methods))
            seconds = sum(run.seconds() for run in runs)
            if seconds > MAX_SECONDS / 2 / len(methods):
                return Check(method, None, None, None, f"skipped: it would take about {seconds:,.0f} s")
            own_price, own_error = priced(runs)
        except InputError as refusal:
            return Check(method, None, None, None, f"skipped: {refusal}")
        difference, tolerance = own_price - price, own_error + error
        return Check(method, own_price, difference, tolerance, _verdict(runs[-1], difference, tolerance))

    return parallel_map(check, methods)


def _runs(trade: Valuation, method: str, seconds: float) -> list[Valuation]:
    finest = (
        trade if method == trade.method else within(Valuation(trade.contract, trade.market, method), seconds)
    )
    if finest.engine.order is None or finest.engine.kind == "simulation" or not finest.steps:
        return [finest]
    return ladder(finest, _DIVISORS, _FEWEST_RUNS)


def _verdict(valuation: Valuation, difference: float, tolerance: float) -> str:
    agrees = abs(difference) <= tolerance
    if valuation.engine.kind == "approximation":
        return "approximation" if agrees else "approximation, poor for this trade"
    return "pass" if agrees else FAIL
