"""How far a method may be expected to lie from the true price, judged without knowing that price."""

from collections.abc import Sequence

from pricing import Digital, Touch, Valuation
from xlpathopt.validation.approximations import usual_error

# Rounding and cut-off tails, as a share of the trade's size.
_FLOOR = 1e-9
_STANDARD_ERRORS = 6.0
# Paths that pay, on a trade on which hardly any do, which a simulation could miss without showing it.
_UNSEEN_PATHS = 10.0
# The margin on an error that is estimated from coarser runs.
_SAFETY = 4.0
# What a method can hide while its price rests on 0 or on the exercise value, as a share of the size.
_HIDDEN = 1e-4


def _size(valuation: Valuation) -> float:
    """The amount of which a trade's errors are a share."""
    contract = valuation.contract
    if isinstance(contract, Touch) or (isinstance(contract, Digital) and not contract.pays_asset):
        return 1.0
    return max(
        valuation.market.spot, getattr(contract, "strike", None) or 0.0, getattr(contract, "rebate", 0.0)
    )


def priced(runs: Sequence[Valuation]) -> tuple[float, float]:
    """The price of the last and finest run, and its expected error. Only a converging method has several."""
    finest = runs[-1]
    kind = finest.engine.kind
    if kind in ("exact", "simulation"):
        values = finest.values(("price", "error"))
        price, error = values["price"], values["error"]
        if kind == "simulation":
            error = of_simulation(price, error, finest.steps, _size(finest))
    else:
        prices = [run.values()["price"] for run in runs]
        price = prices[-1]
        error = _from_coarser_runs(runs, prices)
        if kind == "approximation":
            error += usual_error(finest.contract, finest.market, finest.steps)
    return price, error + _FLOOR * _size(finest)


def of_simulation(price: float, standard_error: float, paths: int, size: float) -> float:
    """A few standard errors, and more where so few paths pay that the standard error says little."""
    error = _STANDARD_ERRORS * standard_error
    if not 0 < error < price / 2:
        error += _UNSEEN_PATHS * size / paths
    return error


def _from_coarser_runs(runs: Sequence[Valuation], prices: Sequence[float]) -> float:
    """Each coarser run implies an error at the method's order. Lattices oscillate, so the largest counts."""
    finest, order = runs[-1], runs[-1].engine.order or 1.0
    implied = (
        abs(price - prices[-1]) / ((finest.steps / run.steps) ** order - 1)
        for run, price in zip(runs[:-1], prices, strict=False)
    )
    is_resting = 0.0 in prices or prices[-1] in prices[:-1]
    return _SAFETY * max(implied, default=0.0) + is_resting * _HIDDEN * _size(finest)
