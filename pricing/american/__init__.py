"""The default engines for everything that may be exercised at any time."""

from pricing.american.regimes import NEVER_EARLY, ONE_BOUNDARY
from pricing.conditions import CONTINUOUS, NO_DIVIDENDS
from pricing.contracts import American, Lookback
from pricing.engine import Route

ROUTES: tuple[Route, ...] = (
    Route("auto", (American,), "american.vanilla:ENGINE", (NO_DIVIDENDS, ONE_BOUNDARY)),
    Route("auto", (American,), "closed_form.european:ENGINE", (NEVER_EARLY,)),
    Route("auto", (American,), "american.marching:AMERICAN"),
    Route("auto", (Lookback,), "closed_form.lookback:ENGINE", (NO_DIVIDENDS, NEVER_EARLY, CONTINUOUS)),
    Route("auto", (Lookback,), "grid.lookback:ENGINE", (NO_DIVIDENDS, NEVER_EARLY)),
    Route("auto", (Lookback,), "american.marching:LOOKBACK", (NO_DIVIDENDS,)),
)
