"""Geometric averages, which are lognormal (Kemna and Vorst 1990).

Against a fixed strike or the final share price, the option exchanges one lognormal amount for another.
"""

import math

import numpy as np

from pricing.arrays import Matrix, Vector
from pricing.asian.engines import Measured, engine_of
from pricing.asian.payoff import risky_spot_rho
from pricing.compiling import kernel
from pricing.contracts import Asian
from pricing.engine import Measure
from pricing.greeks import Number, theta_from_equation
from pricing.market import Market
from pricing.numerics.normal import cdf, density
from pricing.spotwise import ROUNDING


@kernel
def _integrals(
    times: Vector, weights: Vector, past_weight: float, expiry: float
) -> tuple[float, float, float]:
    """The integrals up to expiry of the weight still to be fixed, of its square, and of that of the rest."""
    mean_time = to_come_squared = fixed_squared = to_come = 0.0
    for index in range(times.size - 1, -1, -1):
        to_come += weights[index]
        mean_time += weights[index] * times[index]
        to_come_squared += to_come**2 * (times[index] - (times[index - 1] if index else 0.0))
    fixed, time = past_weight, 0.0
    for index in range(times.size):
        fixed_squared += fixed**2 * (times[index] - time)
        fixed, time = fixed + weights[index], times[index]
    return mean_time, to_come_squared, fixed_squared + (expiry - time)


@kernel
def _exchange(results: Matrix, log_spots: Vector, side: float, deviation: float, *legs: float) -> None:
    """Each leg's signed value where side·(average − other) > 0, and the density where they are equal.

    `legs` holds, for the average and then the other, its log at a spot of 1 and its power of the spot.
    """
    for index in range(log_spots.size):
        average = legs[0] + legs[1] * log_spots[index]
        other = legs[2] + legs[3] * log_spots[index]
        if deviation > 0:
            upper = (average - other) / deviation + 0.5 * deviation
            chances = cdf(side * upper), cdf(side * (upper - deviation)), density(upper) / deviation
        else:
            is_exercised = 1.0 if side * (average - other) > 0 else 0.0
            chances = is_exercised, is_exercised, 0.0
        results[0, index] = side * math.exp(average) * chances[0]
        results[1, index] = side * math.exp(other) * chances[1]
        results[2, index] = math.exp(average) * chances[2]


def _measure(option: Asian, market: Market, risky: Number, measures: tuple[Measure, ...]) -> Measured:
    expiry, vol, fixings = float(option.expiry), market.vol, option.average
    past, power = fixings.past_weight, 1.0 - fixings.past_weight
    if fixings.times is None:
        weight_now, mean_time, own_time = 0.0, power * expiry / 2, power**2 * expiry / 3
        floating_time = expiry * (1 + past + past**2) / 3
    else:
        weight_now = fixings.weights[0] if fixings.times.size and fixings.times[0] == 0 else 0.0
        mean_time, own_time, floating_time = _integrals(fixings.times, fixings.weights, float(past), expiry)

    log_average = market.carry * mean_time + 0.5 * vol**2 * (own_time - mean_time) - market.rate * expiry
    log_average += past * math.log(fixings.past_average) if past else 0.0
    if option.strike is None:
        side, variance_time, other_power = -float(option.side), floating_time, 1.0
        log_other = -market.div_yield * expiry
    else:
        side, variance_time, other_power = float(option.side), own_time, 0.0
        log_other = math.log(option.strike) - market.rate * expiry
    is_ladder = isinstance(risky, np.ndarray)
    log_spots = np.log(risky) if is_ladder else np.array([math.log(risky)])
    results = np.empty((3, log_spots.size))
    deviation = vol * math.sqrt(variance_time)
    _exchange(results, log_spots, side, deviation, log_average, power, log_other, other_power)
    average, other, edge = results if is_ladder else results.ravel().tolist()
    price = average - other
    if measures == ("price",):
        return {"price": price}

    def delta_and_gamma(power: float) -> tuple[Number, Number]:
        bend = power * (power - 1) * average + (power - other_power) ** 2 * edge
        return (power * average - other_power * other) / risky, bend / risky**2

    delta, gamma = delta_and_gamma(power)
    spot = risky + market.escrow_now
    exponents = 1 + (abs(log_average) + abs(log_other) + abs(np.log(risky))) / 20
    return {
        "price": price,
        "delta": delta,
        "gamma": gamma,
        "vega": vol * ((own_time - mean_time) * average + variance_time * edge),
        "theta": theta_from_equation(market, spot, price, *delta_and_gamma(power - weight_now)),
        "rho": (mean_time - expiry) * average
        + (1 - other_power) * expiry * other
        + delta * risky_spot_rho(market),
        "strike_delta": -other / option.strike if option.strike else 0.0 * price,
        "error": ROUNDING * exponents * (abs(average) + abs(other)),
    }


ENGINE = engine_of("geometric_asian", _measure, lambda option, *_: 1e-5 + 4e-9 * option.average.weights.size)
