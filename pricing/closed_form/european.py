"""European calls, puts and digitals: the Black–Scholes formula (Hörfelt section 1.6)."""

import math

from pricing.arrays import Vector
from pricing.closed_form.spotwise import ROUNDING, Jet, spotwise_engine
from pricing.compiling import inline, kernel
from pricing.contracts import Digital, Vanilla
from pricing.market import Market
from pricing.numerics.normal import cdf, density


@inline
def black(side: float, forward: float, strike: float, deviation: float) -> float:
    """Black's undiscounted price; `deviation` is the standard deviation of the log of the underlying."""
    upper = math.log(forward / strike) / deviation + 0.5 * deviation
    return side * (forward * cdf(side * upper) - strike * cdf(side * (upper - deviation)))


@inline
def half_line_claim(
    side: float,
    shares: float,
    cash: float,
    spot: float,
    strike: float,
    expiry: float,
    rate: float,
    carry: float,
    vol: float,
) -> Jet:
    """A claim to `shares` of the share plus `cash`, paid if side·(share − strike) ends above zero."""
    deviation = vol * math.sqrt(expiry)
    lower = (math.log(spot / strike) + carry * expiry) / deviation - 0.5 * deviation
    discount = math.exp(-rate * expiry)
    share_part = shares * spot * math.exp((carry - rate) * expiry) * cdf(side * (lower + deviation))
    cash_part = cash * discount * cdf(side * lower)
    weight = side * discount * density(lower) / deviation
    jump = (shares * strike + cash) * weight
    return (
        share_part + cash_part,
        (share_part + jump) / spot,
        (shares * strike * weight - jump * (1.0 + lower / deviation)) / spot**2,
        ROUNDING * (abs(share_part) + abs(cash_part) + abs(jump)),
    )


@kernel
def _fill(
    spots: Vector,
    results: Vector,
    side: float,
    shares: float,
    cash: float,
    strike: float,
    expiry: float,
    rate: float,
    carry: float,
    vol: float,
) -> None:
    for index in range(spots.size):
        jet = half_line_claim(side, shares, cash, spots[index], strike, expiry, rate, carry, vol)
        for row in range(4):
            results[row, index] = jet[row]


def _terms(option: Vanilla | Digital, market: Market) -> tuple[float, ...]:
    side, strike = float(option.side), float(option.strike)
    if isinstance(option, Digital):
        shares, cash = (1.0, 0.0) if option.pays_asset else (0.0, 1.0)
    else:
        shares, cash = side, -side * strike
    return side, shares, cash, strike, float(option.expiry), market.rate, market.carry, market.vol


ENGINE = spotwise_engine("black_scholes", _fill, _terms)
