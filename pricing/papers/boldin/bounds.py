"""Boldin's bounds for a Bermudan put on a share without dividends or yield."""

import math

import numpy as np

from pricing.contracts import Bermudan, Side
from pricing.dates import dates_of
from pricing.errors import InputError
from pricing.market import Market
from pricing.papers.boldin.premium import premium_price
from pricing.papers.boldin.puts import Put


def american_gap_bound(strike: float, rate: float, longest_gap: float) -> float:
    """(1.47): the most by which the American put exceeds a Bermudan whose dates are this far apart."""
    return -strike * math.expm1(-max(rate, 0.0) * longest_gap)


def longest_gap(option: Bermudan) -> float:
    """Δₙ, the longest wait for an exercise date, counted from today."""
    return float(np.diff(option.times, prepend=0.0).max())


def _checked_gap_bound(put: Bermudan, market: Market) -> float:
    if put.side != Side.PUT or market.div_yield or market.dividends:
        raise InputError("Boldin's bounds need a put, with no div_yield and no dividends")
    return american_gap_bound(put.strike, market.rate, longest_gap(put))


def boundary_gap_bound(put: Bermudan, market: Market) -> float:
    """(1.49) at τ = expiry, where it is widest: the most by which a critical price exceeds the American's.

    Both lie between 0 and the strike, so the bound is capped there.
    """
    gap = _checked_gap_bound(put, market) / put.strike
    if gap == 0 or market.vol == 0:
        return 0.0
    rate, vol, expiry = market.rate, market.vol, put.expiry
    curvature = rate * math.exp(-rate * expiry) * 0.5 * math.erfc(rate / vol * math.sqrt(expiry / 2))
    return put.strike * (vol * math.sqrt(gap / curvature) if vol**2 * gap < curvature else 1.0)


def two_step_bracket(put: Bermudan, market: Market) -> tuple[float, float]:
    """Algorithm 4.24: Uₙ and Oₙ, with his choice Gₙ = K·(1 − exp(−r·Δₙ)). Vol and expiry must be above 0."""
    allowance = _checked_gap_bound(put, market)
    unit_put, times = Put.of(put, market), dates_of(put)
    floor = max(put.strike - market.spot, 0.0) if put.times[0] == 0 else 0.0
    lower = premium_price(unit_put, times) - allowance
    return max(lower, floor), max(premium_price(unit_put, times, allowance), floor)
