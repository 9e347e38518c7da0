"""What each pricer sheet shows.

Formulas here name an input cell as {spot}, and a call states only how it differs from the sheet's trade.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import xlpathopt as xp
from xlpathopt.declaring import WorksheetFunction


class Variant(NamedTuple):
    """A labelled call on the sheet's inputs, by default of its own function. "" skips an argument."""

    label: str
    changes: Mapping[str, str] = {}
    function: WorksheetFunction | None = None


class Sweep(NamedTuple):
    """A chart of the variants against the values of one argument."""

    title: str
    term: str
    values: Sequence[Any]
    variants: Sequence[Variant]
    axis: str = ""
    number_format: str = "General"


class Boundary(NamedTuple):
    """A chart of the Bermudan and American exercise boundaries."""

    title: str


class Family(NamedTuple):
    sheet: str
    summary: str
    function: WorksheetFunction
    terms: Mapping[str, Any]
    comparisons: Sequence[Variant]
    charts: Sequence[Sweep | Boundary]
    measures: Sequence[str] = ("delta", "gamma", "vega", "theta", "rho", "strike_delta", "error")


def _around(name: str, steps: int = 30) -> list[str]:
    return [f"={{{name}}}*{0.7 + 0.6 * step / steps:g}" for step in range(steps + 1)]


def _against_spot(*variants: Variant, measures: Sequence[str] = ("price", "delta")) -> list[Sweep]:
    return [
        Sweep(
            f"{'Value' if measure == 'price' else measure.capitalize()} against spot",
            "spot",
            _around("spot"),
            [each._replace(changes={**each.changes, "measure": f'"{measure}"'}) for each in variants],
            number_format="#,##0.0",
        )
        for measure in measures
    ]


def _against_vol(*variants: Variant) -> Sweep:
    vols = [step / 40 for step in range(2, 21)]
    return Sweep("Value against volatility", "vol", vols, variants, number_format="0%")


def _against_dates(title: str, term: str) -> Sweep:
    variants = [Variant("on dates"), Variant("continuous", {term: '"continuous"'})]
    return Sweep(title, term, (2, 4, 8, 16, 32, 64, 128, 256), variants, "number of dates")


def _against_dividend_date(*variants: Variant) -> Sweep:
    times = [f"={{expiry}}*{step / 20:g}" for step in range(1, 20)]
    shown = [*variants, Variant("no dividend", {"dividends": ""})]
    return Sweep("The date of a 3% dividend", "dividends", times, shown, "years to the ex-date", "0.00")


_MARKET = {"expiry": 1, "rate": 0.05, "vol": 0.25}
_EUROPEAN = Variant("European", function=xp.euro_vanilla)
_THIS = Variant("this trade")
_CONTINUOUS = Variant("continuous", {"monitoring": '"continuous"'})
_PUT = {"call_put": '"put"'}

FAMILIES = (
    Family(
        "European",
        "Calls and puts, beside digitals and an option on the option.",
        xp.euro_vanilla,
        {"call_put": "call", "spot": 100, "strike": 100, **_MARKET, "div_yield": 0.01},
        [
            Variant("cash digital", function=xp.euro_digital),
            Variant("asset digital", {"pays": '"asset"'}, xp.euro_digital),
            Variant(
                "call on it: half-way, 5% of spot",
                {
                    "call_puts": '"call; "&{call_put}',
                    "strikes": '{spot}*0.05&"; "&{strike}',
                    "expiries": '{expiry}/2&"; "&{expiry}',
                },
                xp.compound_opt,
            ),
        ],
        [*_against_spot(_THIS, measures=("price", "delta", "gamma")), _against_vol(_THIS)],
    ),
    Family(
        "Barrier",
        "One barrier, watched continuously or on dates.",
        xp.barrier_sgl,
        {"call_put": "call", "knock": "up-out", "spot": 100, "strike": 95, "barrier": 125}
        | {"expiry": 0.5, "rate": 0.05, "vol": 0.2, "div_yield": 0, "monitoring": "weekly", "rebate": 0}
        | {"rebate_at": None},
        [_CONTINUOUS._replace(label="watched continuously"), _EUROPEAN._replace(label="with no barrier")],
        [
            *_against_spot(_THIS, _CONTINUOUS),
            _against_dates("Discrete against continuous barrier", "monitoring"),
            _against_dividend_date(Variant("with dividend")),
        ],
    ),
    Family(
        "Double barrier",
        "A corridor with two barriers, and the touch options on it.",
        xp.barrier_dbl,
        {"call_put": "call", "knock": "out", "spot": 100, "strike": 100, "lower": 80, "upper": 120}
        | {"expiry": 0.2, "rate": 0.1, "vol": 0.3, "div_yield": 0, "monitoring": 50, "rebate": 0}
        | {"rebate_at": None},
        [
            _CONTINUOUS._replace(label="watched continuously"),
            _EUROPEAN._replace(label="with no barriers"),
            Variant("double one-touch", {"kind": '"one-touch"'}, xp.barrier_touch),
            Variant("double no-touch", {"kind": '"no-touch"'}, xp.barrier_touch),
        ],
        [
            *_against_spot(_THIS, _CONTINUOUS),
            _against_dates("Discrete against continuous barriers", "monitoring"),
            _against_vol(_THIS, _CONTINUOUS),
        ],
    ),
    Family(
        "Lookback",
        "Options on the lowest or highest price, fresh or seasoned.",
        xp.lookback_float,
        {"call_put": "put", "spot": 100, **_MARKET, "div_yield": 0, "monitoring": "weekly", "extreme": 110}
        | {"exercise": "european"},
        [
            _CONTINUOUS._replace(label="watched continuously"),
            Variant("fresh, with no extreme yet", {"extreme": ""}),
            Variant("fresh, fixed strike at spot", {"extreme": "", "strike": "{spot}"}, xp.lookback_fixed),
        ],
        [
            *_against_spot(_THIS),
            _against_dates("Discrete against continuous watching", "monitoring"),
            _against_vol(_THIS),
        ],
    ),
    Family(
        "Bermudan",
        "A put with early exercise, between the European and the American.",
        xp.bermuda_put,
        {"spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "vol": 0.2, "exercises": 50, "div_yield": 0},
        [
            Variant("European put", _PUT, xp.euro_vanilla),
            Variant("American put", function=xp.american_put),
            Variant("Bermudan call", function=xp.bermuda_call),
            Variant("American call", function=xp.american_call),
        ],
        [
            *_against_spot(Variant("Bermudan"), _EUROPEAN._replace(changes=_PUT)),
            Boundary("Exercise boundary"),
            _against_dividend_date(Variant("with dividend")),
        ],
    ),
    Family(
        "Asian",
        "Options on an average, by quadrature and by simulation.",
        xp.asian_fixed,
        {"call_put": "call", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "vol": 0.3, "fixings": 52}
        | {"div_yield": 0, "average": "arithmetic", "past_average": 0, "past_count": 0},
        [
            Variant("by simulation", function=xp.asian_mc),
            Variant("its standard error", {"measure": '"error"'}, xp.asian_mc),
            Variant("floating strike", function=xp.asian_float),
            _EUROPEAN,
        ],
        [
            *_against_spot(Variant("Asian"), _EUROPEAN),
            _against_dates("Fixings against a continuous average", "fixings"),
            _against_vol(Variant("Asian"), _EUROPEAN),
        ],
    ),
    Family(
        "Binomial",
        "Exact prices in a binomial market, in which the share moves up or down each period.",
        xp.crr_barrier,
        {"call_put": "call", "knock": "out", "spot": 100, "strike": 100, "lower": 70, "upper": 150}
        | {"up": 1.05, "down": 0.96, "period_rate": 0.002, "periods": 20, "rebate": 0},
        [Variant("Asian", function=xp.crr_asian), Variant("lookback", function=xp.crr_lookback)],
        [
            Sweep("Value against spot", "spot", _around("spot"), [_THIS], number_format="#,##0.0"),
            Sweep(
                "Value against periods",
                "periods",
                range(2, 27, 2),
                [
                    Variant("barrier"),
                    Variant("Asian", {}, xp.crr_asian),
                    Variant("lookback", {}, xp.crr_lookback),
                ],
            ),
        ],
        (),
    ),
)
