"""How long a simulation takes, and so how many paths it draws by default."""

from pricing.contracts import Asian, Barrier, Compound, Contract, Corridor, ForwardStartAsian, Lookback, Touch
from pricing.market import Market
from pricing.simulation.timelines import averaging_cells, watching_times

# Seconds on one core, for a path and for each number on it.
_PATH = 2e-8
_PLAIN_NUMBER = 6e-9
_CONDITIONED_NUMBER = 1.5e-8
_CORRELATED_PAIR = 1e-10
_BRIDGED_STEP = 4e-8
SETTING_UP = 1e-3
_CRITICAL_PRICE_PER_DATE = 3e-4

_CRUDE_PATHS = 100_000
_SOBOL_PATHS = 1 << 17
_CONDITIONED_PATHS = 1 << 12
_LONGEST_DEFAULT_SECONDS = 1.0
_FEWEST_DEFAULT_PATHS = 256


def seconds(sobol: bool, contract: Contract, market: Market, paths: int) -> float:
    depth = len(contract.expiries) if isinstance(contract, Compound) else 0
    return SETTING_UP + _CRITICAL_PRICE_PER_DATE * depth**2 + paths * _path_seconds(sobol, contract, market)


def default_paths(sobol: bool, contract: Contract, market: Market) -> int:
    is_conditioned = isinstance(contract, Asian | ForwardStartAsian) and not (
        isinstance(contract, Asian) and contract.geometric and market.dividends
    )
    return affordable_paths(sobol, is_conditioned, _path_seconds(sobol, contract, market))


def affordable_paths(sobol: bool, is_conditioned: bool, seconds_a_path: float) -> int:
    """The usual number of paths, halved as often as a very long path needs."""
    paths = _CRUDE_PATHS if not sobol else _CONDITIONED_PATHS if is_conditioned else _SOBOL_PATHS
    while paths * seconds_a_path > _LONGEST_DEFAULT_SECONDS and paths >= 2 * _FEWEST_DEFAULT_PATHS:
        paths //= 2
    return paths


def basket_path_seconds(dates: int, assets: int, conditioned: bool) -> float:
    return _numbers_seconds(dates * assets, conditioned) + _CORRELATED_PAIR * dates * assets**2


def _numbers_seconds(count: int, conditioned: bool) -> float:
    """The time for one path of this many normal numbers."""
    return _PATH + count * (_CONDITIONED_NUMBER if conditioned else _PLAIN_NUMBER)


def _path_seconds(sobol: bool, contract: Contract, market: Market) -> float:
    if contract.expiry == 0:
        return 0.0
    if isinstance(contract, Asian):
        if contract.average.times is not None:
            return _numbers_seconds(contract.average.times.size + 1, sobol or contract.geometric)
        cells = averaging_cells(
            contract.expiry, market.vol, market.carry, [time for time, _ in market.dividends]
        )
        return _numbers_seconds(6 * cells.size, sobol or contract.geometric)
    if isinstance(contract, ForwardStartAsian):
        return _numbers_seconds(contract.average.weights.size + contract.strike_average.weights.size, sobol)
    if isinstance(contract, Compound):
        return _numbers_seconds(len(contract.expiries), sobol)
    if isinstance(contract, Lookback) and contract.times is not None:
        return _numbers_seconds(contract.times.size + 1, False)
    if isinstance(contract, Barrier | Touch) and not isinstance(contract.corridor, Corridor):
        has_rebate = isinstance(contract, Touch) or contract.rebate > 0
        return _numbers_seconds(contract.corridor.times.size + 1, sobol and has_rebate)
    if isinstance(contract, Barrier | Touch | Lookback):
        return _PATH + _BRIDGED_STEP * watching_times(contract.expiry, market).size
    return _numbers_seconds(1, sobol)
