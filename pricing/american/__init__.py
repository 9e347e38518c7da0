"""The default engines for everything that may be exercised at any time."""

from pricing.american.regimes import NEVER_EARLY, ONE_BOUNDARY
from pricing.conditions import NO_DIVIDENDS
from pricing.contracts import American
from pricing.engine import Route

ROUTES: tuple[Route, ...] = (
    Route("auto", (American,), "american.vanilla:ENGINE", (NO_DIVIDENDS, ONE_BOUNDARY)),
    Route("auto", (American,), "closed_form.european:ENGINE", (NEVER_EARLY,)),
)
