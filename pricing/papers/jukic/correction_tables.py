"""Jukic's tables of the continuity corrections for lookbacks: 3 and 4."""

from collections.abc import Iterator

from pricing.contracts import Lookback, Side
from pricing.dates import even_dates
from pricing.market import Market
from pricing.papers.printed import Discrepancy, Entry, PrintedTable
from pricing.papers.tabulating import (
    Computation,
    difference,
    explained,
    extrapolated,
    priced,
    rows,
)

_MARKET = Market(100, 0.1, 0.3)
_EXPIRY = 0.5
_TRUE_NOTE = (
    "The paper's true prices are extrapolated from its tree at 200 and 400 steps between dates, and so are "
    "ours here."
)

# m, true, first order, second order
_FRESH = """
      5  10.06425   9.15000  10.18203
     10  11.39775  10.93133  11.44688
     20  12.44463  12.20843  12.46604
     40  13.23942  13.122034 13.24909
     80  13.82950  13.76963  13.83398
    160  14.26104  14.23100  14.26317
"""
# m; at a maximum of 110: true, approximation; at 120: true, error of the approximation
_SEASONED = """
      5  13.29955  12.7091   18.83723  -0.38724
     10  14.12285  13.85570  19.32291  -0.20669
     20  14.80601  14.66876  19.74330  -0.10821
     40  15.34459  15.27470  20.08297  -0.05579
     80  15.75425  15.71899  20.34598  -0.02851
    160  16.05908  16.04117  20.54289  -0.01447
"""


def _put(dates: int | None, maximum: float | None = None) -> Lookback:
    return Lookback(Side.PUT, None, _EXPIRY, even_dates(dates, _EXPIRY) if dates else None, maximum)


def _by_tree(option: Lookback, steps: int, method: str = "trinomial") -> Computation:
    return extrapolated(priced(option, _MARKET, method, steps), priced(option, _MARKET, method, 2 * steps), 2)


def _implied(explanation: str, true: float, error: float) -> Discrepancy:
    return Discrepancy(
        "misprint", explanation, "the printed true price plus the printed error", lambda: true + error, 1.5e-5
    )


def _mistyped(option: Lookback) -> Discrepancy:
    explanation = "It is mistyped: the printed approximation less its printed error gives ours."
    return Discrepancy("misprint", explanation, "the default engine", priced(option, _MARKET), 1e-4)


def _fresh_entries() -> Iterator[Entry]:
    yield Entry("continuous", "15.32526", priced(_put(None), _MARKET))
    for dates, true, first, second in rows(_FRESH):
        option = _put(int(dates))
        yield Entry(f"m {dates}: true", true, _by_tree(option, 200 * int(dates)))
        yield Entry(f"m {dates}: first order", first, priced(option, _MARKET, "bgk"))
        yield Entry(f"m {dates}: second order", second, priced(option, _MARKET, "bgk2"))


def _seasoned_entries() -> Iterator[Entry]:
    yield Entry("maximum 110: continuous", "16.84677", priced(_put(None, 110), _MARKET))
    yield Entry("maximum 120: continuous", "21.06454", priced(_put(None, 120), _MARKET))
    for dates, near_true, approximation, far_true, error in rows(_SEASONED):
        near, far, steps = _put(int(dates), 110), _put(int(dates), 120), 200 * int(dates)
        far_error = difference(priced(far, _MARKET, "bgk"), _by_tree(far, steps))
        yield Entry(f"maximum 110, m {dates}: true", near_true, _by_tree(near, steps))
        yield Entry(f"maximum 110, m {dates}: approximation", approximation, priced(near, _MARKET, "bgk"))
        yield Entry(f"maximum 120, m {dates}: true", far_true, _by_tree(far, steps))
        yield Entry(f"maximum 120, m {dates}: error of the approximation", error, far_error)


TABLE_3 = PrintedTable(
    "Jukic",
    "3",
    "A fresh floating lookback put on m dates, by the corrections of first and second order",
    explained(
        _fresh_entries(),
        {
            "continuous": Discrepancy(
                "misprint",
                "Two digits are swapped.",
                "Babbs' tree",
                _by_tree(_put(None), 1600, "trinomial_babbs"),
                1e-5,
            ),
            "m 40: first order": _implied("A digit is doubled.", 13.23942, -0.11908),
        },
    ),
    f"{_TRUE_NOTE} (3.15) is read with σ/√(2π) for σ/(2π).",
)
TABLE_4 = PrintedTable(
    "Jukic",
    "4",
    "A seasoned floating lookback put on m dates, by the correction of theorem 3",
    explained(
        _seasoned_entries(),
        {
            "maximum 110, m 5: approximation": _implied("A digit is dropped.", 13.29955, -0.50864),
            "maximum 110, m 80: true": _mistyped(_put(80, 110)),
            "maximum 120, m 160: true": _mistyped(_put(160, 120)),
        },
    ),
    f"{_TRUE_NOTE} They are within 6e-4 of the exact prices.",
)
