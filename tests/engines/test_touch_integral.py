"""Lookbacks with cash dividends, against the engines for none and against simulation."""

from dataclasses import replace

import numpy as np
import pytest

import xlpathopt
from pricing import Lookback, Market, Side, price


def test_a_vanishing_dividend_gives_the_plain_price_within_the_error():
    random = np.random.default_rng(4)
    for trial in range(100):
        expiry, vol = np.exp(random.uniform(np.log([0.05, 0.05]), np.log([5, 0.6])))
        side, strike = Side(random.choice([1, -1])), random.choice([None, random.uniform(85, 115)])
        times = np.sort(random.uniform(0, expiry, random.integers(1, 12))) if trial % 10 else None
        extreme = None if times is None else random.choice([None, random.uniform(85, 115)])
        option = Lookback(side, strike, expiry, times, extreme)
        market = Market(100, random.uniform(-0.02, 0.1), vol, random.uniform(0, 0.05))
        plain = price(option, market)
        ours = price(option, replace(market, dividends=((expiry * random.uniform(0.05, 1), 1e-14),)))
        assert ours.method == "touch_integral"
        assert abs(ours.value - plain.value) <= ours.error + plain.error < 1e-8 * 100


@pytest.mark.parametrize("side", ["call", "put"])
@pytest.mark.parametrize("monitoring", [6, "continuous"])
def test_it_agrees_with_simulation(side, monitoring):
    terms = side, 100, 1, 0.05, 0.25, 0.01, monitoring
    dividends = "0.01:3; 0.5:4; 1:2"
    simulated, error = xlpathopt.lookback_float(
        *terms, measure=["price", "error"], method="sobol", dividends=dividends
    )
    assert xlpathopt.lookback_float(*terms, dividends=dividends) == pytest.approx(simulated, abs=4 * error)
