"""The Greeks that an engine leaves out, found from those it gives and from central differences.

Engines are accurate far below the size of these bumps and keep the state of a trade (alive, knocked,
exercised) independent of vol, rate and strike, so no difference here straddles a jump.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias, TypeVar

from pricing.arrays import Vector
from pricing.contracts import Compound, Contract
from pricing.engine import Measure
from pricing.market import Market

Frozen = TypeVar("Frozen")
# A float for one spot, or an array for a ladder of them.
Number: TypeAlias = Any
Pricer: TypeAlias = Callable[[Contract, Market], Number]

# As a share of the distance over which the price bends. The differences are good to its square.
_BUMP = 2e-4
_SPOT_BUMP = 2e-3


def shifted(original: Frozen, **changes: object) -> Frozen:
    """A copy of a contract or market with other terms, unchecked, since a bump may cross a limit."""
    copy = object.__new__(type(original))
    vars(copy).update(vars(original), **changes)
    return copy


def theta_from_equation(
    market: Market, spot: float | Vector, price: Number, delta: Number, gamma: Number
) -> Number:
    """Theta by the Black–Scholes equation, which holds for any live trade between its dates."""
    escrow = market.escrow_now
    risky = spot - escrow
    growth = market.carry * risky + market.rate * escrow
    return market.rate * price - growth * delta - 0.5 * (market.vol * risky) ** 2 * gamma


def complete(
    values: dict[Measure, Number],
    measures: tuple[Measure, ...],
    price: Pricer,
    contract: Contract,
    market: Market,
    spot: float | Vector,
) -> None:
    """Add to `values` each Greek among `measures` that it lacks."""
    missing = {measure for measure in measures if measure not in values}
    if missing & {"delta", "gamma", "theta"} and not ("delta" in values and "gamma" in values):
        delta, gamma = _spot_differences(values["price"], price, contract, market)
        values.setdefault("delta", delta)
        values.setdefault("gamma", gamma)
    if "theta" in missing:
        values["theta"] = theta_from_equation(market, spot, values["price"], values["delta"], values["gamma"])
    if "vega" in missing:
        values["vega"] = vega_by_difference(partial(price, contract), contract.expiry, market)
    if "rho" in missing:
        values["rho"] = rho_by_difference(partial(price, contract), contract.expiry, market)
    if "strike_delta" in missing:
        values["strike_delta"] = _strike_delta(values["price"], price, contract, market)


def vega_by_difference(price: Callable[[Market], Number], expiry: float, market: Market) -> Number:
    bump = _BUMP * market.vol / max(1.0, market.vol * math.sqrt(expiry))
    return _slope(lambda vol: price(shifted(market, vol=vol)), market.vol, bump)


def rho_by_difference(price: Callable[[Market], Number], expiry: float, market: Market) -> Number:
    bump = _BUMP * _bend(expiry, market) / max(expiry, 1e-6)
    return _slope(lambda rate: price(shifted(market, rate=rate)), market.rate, bump)


def _bend(expiry: float, market: Market) -> float:
    """The move in log spot over which a price changes shape."""
    return min(max(market.vol * math.sqrt(expiry), 1e-6), 0.5)


def _slope(price: Callable[[float], Number], at: float, bump: float) -> Number:
    return (price(at + bump) - price(at - bump)) / (2 * bump)


def _spot_differences(
    middle: float, price: Pricer, contract: Contract, market: Market
) -> tuple[float, float]:
    bump = _SPOT_BUMP * _bend(contract.expiry, market) * market.risky_spot
    down, up = (price(contract, shifted(market, spot=market.spot + move)) for move in (-bump, bump))
    return (up - down) / (2 * bump), (up - 2 * middle + down) / bump**2


def _strike_delta(middle: Number, price: Pricer, contract: Contract, market: Market) -> Number:
    bump = _BUMP * _bend(contract.expiry, market)
    if isinstance(contract, Compound):
        outermost, *inner = contract.strikes
        return _slope(
            lambda strike: price(shifted(contract, strikes=(strike, *inner)), market),
            outermost,
            bump * outermost,
        )
    strike = getattr(contract, "strike", None)
    if strike is None:
        return 0.0 * middle
    return _slope(lambda moved: price(shifted(contract, strike=moved), market), strike, bump * strike)
