"""Each product against itself: the cost of daily dates, of all Greeks, of a ladder, of more dates."""

import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

import xlpathopt
from benchmarks.timing import Row, duration, medians, rounded

_MARKET = {"expiry": 1, "rate": 0.05, "vol": 0.2}
_CALL = {"call_put": "call", "strike": 100}
_CORRIDOR = {"knock": "out", "lower": 80, "upper": 130, "rebate": 1}
_DIVIDENDS = {"dividends": [[0.2, 1], [0.45, 1], [0.7, 1], [0.95, 1]]}
_SCHEDULES = ("monitoring", "exercises", "fixings")
_TRADES: dict[str, tuple[str, dict[str, Any]]] = {
    "double barrier, continuous": ("barrier_dbl", {**_CALL, **_CORRIDOR}),
    "double barrier, continuous, 4 cash dividends": ("barrier_dbl", {**_CALL, **_CORRIDOR, **_DIVIDENDS}),
    "single barrier, 50 dates": (
        "barrier_sgl",
        {**_CALL, "knock": "down-out", "barrier": 90, "monitoring": 50},
    ),
    "single barrier, daily": (
        "barrier_sgl",
        {**_CALL, "knock": "down-out", "barrier": 90, "monitoring": 252},
    ),
    "double barrier, daily": ("barrier_dbl", {**_CALL, **_CORRIDOR, "monitoring": 252}),
    "lookback, daily": ("lookback_float", {"call_put": "put", "extreme": 110, "monitoring": 252}),
    "lookback, daily, 4 cash dividends": (
        "lookback_float",
        {"call_put": "put", "extreme": 110, "monitoring": 252, **_DIVIDENDS},
    ),
    "American lookback, continuous": ("lookback_float", {"call_put": "put", "exercise": "american"}),
    "American lookback, daily": (
        "lookback_float",
        {"call_put": "put", "exercise": "american", "monitoring": 252},
    ),
    "Bermudan put, 50 dates": ("bermuda_put", {"strike": 100, "exercises": 50}),
    "Bermudan put, daily": ("bermuda_put", {"strike": 100, "exercises": 252}),
    "American put": ("american_put", {"strike": 100}),
    "American put, 4 cash dividends": ("american_put", {"strike": 100, **_DIVIDENDS}),
    "Asian, daily": ("asian_fixed", {**_CALL, "fixings": 252}),
    "floating Asian, seasoned, daily": (
        "asian_float",
        {"call_put": "call", "fixings": 252, "past_average": 98, "past_count": 20},
    ),
    "geometric Asian, daily, 4 cash dividends": (
        "asian_fixed",
        {**_CALL, "fixings": 252, "average": "geometric", **_DIVIDENDS},
    ),
    "Asian, continuous": ("asian_fixed", {**_CALL, "fixings": "continuous"}),
}
_LADDER = np.linspace(0.75, 1.25, 200)


def _row(name: str, product: str, terms: dict[str, Any]) -> Row:
    function, terms = getattr(xlpathopt, product), {**_MARKET, **terms}
    longer = {**terms, **{key: 2520 for key in _SCHEDULES if terms.get(key) == 252}}
    price, greeks, ladder, more_dates = medians(
        lambda spot: function(spot=spot, **terms),
        lambda spot: xlpathopt.trade_greeks({"product": product, "spot": spot, **terms}),
        lambda spot: function(spot=spot * _LADDER, **terms),
        lambda spot: function(spot=spot, **longer),
        seconds=0.4,
        rounds=9,
    )
    shares = (rounded(each / price) for each in (greeks, ladder))
    if longer == terms:
        return name, duration(price), *shares, "", ""
    tracemalloc.start()  # Numba allocates through Python's allocator, so its arrays are seen too.
    function(spot=100, **longer)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return name, duration(price), *shares, rounded(more_dates / price), f"{peak / 2**20:.1f} MB"


def rows() -> Iterator[Row]:
    yield (
        "Trade of one year",
        "Price",
        "All Greeks, in prices",
        "200 spots, in prices",
        "10× the dates",
        "Its memory",
    )
    for name, (product, terms) in _TRADES.items():
        yield _row(name, product, terms)
