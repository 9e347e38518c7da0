"""Batches of Americans: those never exercised early, and those that the first level resolves."""

import math
from typing import Any

import numpy as np

from pricing.american.regimes import boundary_count
from pricing.american.single_boundary import LEVELS, fill_premiums, first_level, horizon, is_resolved, tables
from pricing.arrays import Matrix
from pricing.batch.looping import put, terms_at
from pricing.closed_form.european import half_line_claim
from pricing.compiling import inline, kernel
from pricing.contracts import American

_NODES = LEVELS[0][0]
_boundary_count = inline(boundary_count)
_horizon = inline(horizon)
_first_level = inline(first_level)
_is_resolved = inline(is_resolved)


def americans(option: American, trades: Matrix, results: Matrix) -> None:
    _americans(trades, results, float(option.side), tables(0))


@kernel
def _americans(trades: Matrix, results: Matrix, side: float, arrays: tuple[Any, ...]) -> None:
    """The steps are those of `pricing.american.vanilla`."""
    jets = np.empty((1, 3))
    for index in range(len(trades)):
        spot, strike, _, _, expiry, rate, div_yield, vol = terms_at(trades, index)
        plain = half_line_claim(side, side, -side * strike, spot, strike, expiry, rate, rate - div_yield, vol)
        rates = (rate, div_yield) if side < 0 else (div_yield, rate)
        count, length = _boundary_count(*rates), _horizon(expiry, *rates, vol)
        if count == 0:
            put(results, index, *plain[:3])
        if count != 1 or _first_level(length, *rates, vol) > 0:
            continue
        place, payoff = -side * math.log(spot / strike), side * (spot - strike)
        edge, doubt = fill_premiums(
            np.full(1, place), jets, expiry, length, *rates, vol, arrays, np.zeros(_NODES)
        )
        if not _is_resolved(0, edge, doubt, length, *rates):
            continue
        if place <= edge:
            put(results, index, payoff, side, 0.0)
        else:
            (premium, slope, curvature), unit = jets[0], strike if side < 0 else spot
            delta = plain[1] + (unit * slope / spot if side < 0 else premium - slope)
            gamma = plain[2] + unit * (curvature - slope) / spot**2
            put(results, index, max(plain[0] + unit * premium, payoff), delta, gamma)
