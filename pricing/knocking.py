"""Every barrier and touch option as a sum of five simple claims, so that an engine need price only those."""

from typing import NamedTuple

from pricing.contracts import Barrier, Touch


class Claims(NamedTuple):
    """How much is held of each. The option in the first two is the call or put of `side` and `strike`."""

    side: float
    strike: float
    option: float  # Whatever happens.
    option_if_alive: float
    cash: float  # At expiry, whatever happens.
    cash_if_alive: float  # At expiry.
    cash_at_hit: float


def claims_of(contract: Barrier | Touch) -> Claims:
    if isinstance(contract, Touch):
        side, strike, option, rebate, knock_in = 1.0, 1.0, 0.0, 1.0, contract.no_touch
    else:
        side, strike, option = float(contract.side), float(contract.strike), 1.0
        rebate, knock_in = float(contract.rebate), contract.knock_in
    if knock_in:
        return Claims(side, strike, option, -option, 0.0, rebate, 0.0)
    if contract.deferred:
        return Claims(side, strike, 0.0, option, rebate, -rebate, 0.0)
    return Claims(side, strike, 0.0, option, 0.0, 0.0, rebate)
