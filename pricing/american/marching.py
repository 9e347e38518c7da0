"""The engines for Americans with cash dividends or two boundaries, and for American lookbacks."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricing.american.march import March, Problem
from pricing.arrays import Vector
from pricing.contracts import American, Lookback
from pricing.engine import Engine, LadderValues, Request, Values
from pricing.greeks import shifted, theta_from_equation
from pricing.market import Market

# A march's choices are discrete and its iterations converge fully, so it is smooth enough for a bump this
# small, at which a one-sided difference is as good as a central one and costs half as much.
_BUMP = 1e-7
_CHECKING_FINENESS = 0.05


class _Reading(NamedTuple):
    """A march read at some spots. `holding` has the measures of holding on, continued where that is wrong."""

    holding: LadderValues
    payoffs: Vector
    held: Any
    doubts: Vector


def march_american(option: American, market: Market, fineness: float = 1.0) -> March:
    """The share is its risky part plus the escrow, so each dividend is a step in the strike."""
    side, now = float(option.side), float(option.expiry)
    march = March(Problem(side, market.rate, market.div_yield, market.vol, now), fineness)
    for ex_date, amount in reversed(market.dividends):
        if ex_date < now:
            march.wait(now - ex_date, ex_date)
        march.raise_payoff(side * amount / option.strike)
        now = ex_date
    march.wait(now, 0.0)
    return march


def march_lookback(option: Lookback, market: Market, fineness: float = 1.0) -> March:
    """Counted in shares, it is an option on extreme/share struck at 1, with rate and yield swapped."""
    side, now = -float(option.side), float(option.expiry)
    march = March(
        Problem(side, market.div_yield, market.rate, market.vol, now, option.times is None), fineness
    )
    for date in () if option.times is None else reversed(option.times.tolist()):
        if 0 < date < now:
            march.wait(now - date, date)
            march.reset_extreme()
            now = date
    march.wait(now, 0.0)
    return march


def _read_american(option: American, market: Market, spots: Vector, fineness: float = 1.0) -> _Reading:
    march, strike, risky = march_american(option, market, fineness), option.strike, spots - market.escrow_now
    places = np.log(risky / strike)
    excess, slope, curvature = strike * march.stage.jets(places).T
    payoffs = option.side * (spots - strike)
    price, delta, gamma = payoffs + excess, option.side + slope / risky, (curvature - slope) / risky**2
    holding: LadderValues = {"price": price, "delta": delta, "gamma": gamma}
    holding["theta"] = theta_from_equation(market, spots, price, delta, gamma)
    return _Reading(holding, payoffs, march.stage.is_held(places), march.doubt * (strike + risky))


def _read_lookback(option: Lookback, market: Market, spots: Vector, fineness: float = 1.0) -> _Reading:
    march, side = march_lookback(option, market, fineness), option.side
    extremes = spots if option.extreme is None else np.full(spots.size, float(option.extreme))
    # How far the extreme follows the spot. Where the two tie on a date, the mean of both slopes is given.
    follows = np.full(spots.size, float(option.extreme is None))
    if option.extreme is not None and option.times is not None and option.times[:1].tolist() == [0.0]:
        follows = np.heaviside(side * (extremes - spots), 0.5)
        extremes = np.where(follows > 0, spots, extremes)
    places = np.log(extremes / spots)
    excess, slope, curvature = march.stage.jets(places).T
    payoffs = side * (spots - extremes)
    price, delta, gamma = payoffs + spots * excess, side + excess - slope, (curvature - slope) / spots
    holding: LadderValues = {
        "price": price,
        "delta": delta + follows * (price / spots - delta),
        "gamma": (1 - follows) * gamma,
        "theta": theta_from_equation(market, spots, price, delta, gamma),
        "strike_delta": np.zeros(spots.size),
    }
    return _Reading(holding, payoffs, march.stage.is_held(places), march.doubt * (spots + extremes))


def _ladder(
    read: Callable[..., _Reading], option: Any, market: Market, spots: Vector, request: Request
) -> LadderValues:
    values, payoffs, held, doubts = read(option, market, spots)
    price, deviation = values["price"], market.vol * math.sqrt(option.expiry)

    def slope(bump: float, option: Any = option, **changes: float) -> Vector:
        return (read(option, shifted(market, **changes), spots).holding["price"] - price) / bump

    # Against a small time value, rounding calls for a longer step.
    bump = min(_BUMP * max(1.0, 0.1 / deviation), 1e-2) / max(1.0, deviation)
    if "vega" in request.measures:
        values["vega"] = slope(bump * market.vol, vol=market.vol * (1 + bump))
    if "rho" in request.measures:
        step = bump * max(deviation, 1e-4) / max(option.expiry, 1e-3)
        values["rho"] = slope(step, rate=market.rate + step)
    if "strike_delta" in request.measures and "strike_delta" not in values:
        step = bump * max(deviation, 1e-4) * option.strike
        values["strike_delta"] = slope(step, shifted(option, strike=option.strike + step))
    if "error" in request.measures:
        finer = read(option, market, spots, _CHECKING_FINENESS).holding["price"]
        values["error"] = np.where(held, 3 * abs(finer - price), 0.0) + doubts

    exercised = {"price": payoffs, "delta": float(option.side), "error": doubts}
    exercised["strike_delta"] = -float(option.side) if isinstance(option, American) else 0.0
    values["price"] = np.maximum(price, payoffs)
    return {measure: np.where(held, value, exercised.get(measure, 0.0)) for measure, value in values.items()}


def _run(read: Callable[..., _Reading], option: Any, market: Market, request: Request) -> Values:
    values = _ladder(read, option, market, np.array([market.spot]), request)
    return {measure: float(value[0]) for measure, value in values.items()}


def _seconds(option: American | Lookback, market: Market, steps: int) -> float:
    dates = option.times.size if isinstance(option, Lookback) and option.times is not None else 0
    stages = option.expiry * max(0.5 * market.vol**2, abs(market.rate), abs(market.div_yield))
    return 2e-3 * (1 + len(market.dividends)) + 3e-4 * dates + 1e-3 * stages


AMERICAN = Engine("american_march", partial(_run, _read_american), _seconds, partial(_ladder, _read_american))
LOOKBACK = Engine("american_march", partial(_run, _read_lookback), _seconds, partial(_ladder, _read_lookback))
