"""The engine for American puts and calls with one boundary and no cash dividends.

A call is priced as the put with spot and strike swapped, and rate and yield (McDonald and Schroder 1998).
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.american.regimes import put_rates
from pricing.american.single_boundary import LEVELS, fill_premiums, first_level, horizon, tables
from pricing.arrays import Matrix, Vector
from pricing.closed_form import european
from pricing.contracts import American, Side
from pricing.engine import Engine, LadderValues, Measure, Request, Values
from pricing.errors import InputError
from pricing.greeks import Number, theta_from_equation
from pricing.market import Market

# The boundary's error in deviations, which is about gamma's relative error next to it.
_GOOD_BOUNDARY = 1e-5
# The same error times what exercise earns over the life, per share. The price is over 30 times closer.
_GOOD_PRICE = 2e-7
_USABLE_PRICE = 2e-5
_BUMP = 1e-4
_ROUNDING = 1e-11


class _Put(NamedTuple):
    """The put struck at 1 that stands for a trade. Its boundary moves for `length` before expiry."""

    expiry: float
    length: float
    rate: float
    div_yield: float
    vol: float

    def premiums(self, places: Vector, level: int) -> Vector:
        jets = np.empty((places.size, 3))
        fill_premiums(places, jets, *self, tables(level))
        return jets[:, 0]


class _Solution(NamedTuple):
    put: _Put
    level: int
    edge: float
    jets: Matrix


def _solve(option: American, market: Market, places: Vector) -> _Solution:
    """The premium at each place, on the lowest level that resolves the boundary, or else on the best."""
    expiry, vol = float(option.expiry), market.vol
    rate, div_yield = put_rates(option.side, market)
    length = horizon(expiry, rate, div_yield, vol)
    put = _Put(expiry, length, rate, div_yield, vol)
    least, best = _USABLE_PRICE, None
    for level in range(first_level(length, rate, div_yield, vol), len(LEVELS) - 1):
        jets = np.empty((places.size, 3))
        edge, doubt = fill_premiums(places, jets, *put, tables(level))
        if doubt < 1:
            price_doubt = doubt * length * abs(rate * math.exp(-edge) - div_yield)
            if doubt < _GOOD_BOUNDARY and price_doubt < _GOOD_PRICE:
                return _Solution(put, level, edge, jets)
            if price_doubt < least:
                least, best = price_doubt, _Solution(put, level, edge, jets)
    if best is None:
        raise InputError("the exercise boundary cannot be resolved for this vol, rate, div_yield and expiry")
    return best


def critical_price(option: American, market: Market) -> float:
    """The share price at which exercise becomes optimal today."""
    return option.strike * math.exp(-option.side * _solve(option, market, np.empty(0)).edge)


def _run(option: American, market: Market, request: Request) -> Values:
    spot, strike, side = market.spot, option.strike, option.side
    place = -side * math.log(spot / strike)
    solution = _solve(option, market, np.array([place]))
    payoff = side * (spot - strike)
    if place <= solution.edge:
        return _exercised(float(side), payoff)
    held = european.ENGINE.run(option, market, request)
    values = _held(option, market, spot, place, solution, solution.jets[0].tolist(), held, request)
    values["price"] = max(values["price"], payoff)
    return values


def _ladder(option: American, market: Market, spots: Vector, request: Request) -> LadderValues:
    assert european.ENGINE.ladder
    side = float(option.side)
    places = -side * np.log(spots / option.strike)
    solution = _solve(option, market, places)
    held = european.ENGINE.ladder(option, market, spots, request)
    values = _held(option, market, spots, places, solution, solution.jets.T, held, request)
    exercised = _exercised(side, side * (spots - option.strike))
    values["price"] = np.maximum(values["price"], exercised["price"])
    for measure, value in values.items():
        np.copyto(value, exercised[measure], where=places <= solution.edge)
    return values


def _exercised(side: float, payoff: Number) -> dict[Measure, Number]:
    return {
        "price": payoff,
        "delta": side,
        "gamma": 0.0,
        "vega": 0.0,
        "theta": 0.0,
        "rho": 0.0,
        "strike_delta": -side,
        "error": 0.0,
    }


def _held(
    option: American,
    market: Market,
    spot: Number,
    place: Number,
    solution: _Solution,
    jet: Number,
    plain: dict[Measure, Number],
    request: Request,
) -> dict[Measure, Number]:
    """The measures of an option that is held: those of the European, `plain`, plus the premium's."""
    premium, slope, curvature = jet
    unit = option.strike if option.side < 0 else spot
    price = plain["price"] + unit * premium
    if request.measures == ("price",):
        return {"price": price}
    delta = plain["delta"] + (unit * slope / spot if option.side < 0 else premium - slope)
    gamma = plain["gamma"] + unit * (curvature - slope) / spot**2
    values: dict[Measure, Number] = {
        "price": price,
        "delta": delta,
        "gamma": gamma,
        "theta": theta_from_equation(market, spot, price, delta, gamma),
        "strike_delta": (price - spot * delta) / option.strike,
    }
    places, shape = np.atleast_1d(place), np.shape(place)
    if "vega" in request.measures:
        plain_vega = market.vol * option.expiry * spot**2 * plain["gamma"]
        values["vega"] = plain_vega + unit * _premium_vega(solution, places).reshape(shape)
    if "rho" in request.measures:
        plain_rho = option.expiry * (spot * plain["delta"] - plain["price"])
        values["rho"] = plain_rho + unit * _premium_rho(solution, places, option.side).reshape(shape)
    if "error" in request.measures:
        finer = solution.put.premiums(places, min(solution.level + 2, len(LEVELS) - 1)).reshape(shape)
        values["error"] = plain["error"] + unit * (3 * abs(finer - premium) + _ROUNDING * abs(premium))
    return values


def _premium_vega(solution: _Solution, places: Vector) -> Vector:
    put = solution.put
    bump = _BUMP * put.vol / max(1.0, put.vol * math.sqrt(put.length))
    down, up = (put._replace(vol=put.vol + move).premiums(places, solution.level) for move in (-bump, bump))
    return (up - down) / (2 * bump)


def _premium_rho(solution: _Solution, places: Vector, side: Side) -> Vector:
    """By a difference toward more exercise, since a step the other way could end it or add a boundary."""
    put, share = solution.put, math.exp(solution.edge)
    earnings = max(put.rate - put.div_yield * share, 1e-3 * put.rate) / (1.0 if side < 0 else share)
    bump = _BUMP * min(put.vol / math.sqrt(put.length), 1 / put.length, 10 * earnings)
    near, far = (
        (
            put._replace(rate=put.rate + move) if side < 0 else put._replace(div_yield=put.div_yield - move)
        ).premiums(places, solution.level)
        for move in (bump, 2 * bump)
    )
    return -side * (4 * near - far - 3 * solution.jets[:, 0]) / (2 * bump)


def _seconds(option: American, market: Market, steps: int) -> float:
    rate, div_yield = put_rates(option.side, market)
    return 3e-4 if div_yield > rate else 4e-5


ENGINE = Engine("american_collocation", _run, _seconds, _ladder)
