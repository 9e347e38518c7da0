"""Path-dependent options in Black–Scholes. `=BARRIER_DBL(...)` in a cell is `barrier_dbl(...)` here."""

# ruff: noqa: F401, F403, I001
from pricing import InputError
from xlpathopt.functions.european import compound_opt, euro_digital, euro_vanilla
from xlpathopt.functions.barriers import barrier_dbl, barrier_sgl, barrier_touch
from xlpathopt.functions.lookbacks import lookback_fixed, lookback_float
from xlpathopt.functions.early_exercise import american_call, american_put, bermuda_call, bermuda_put
from xlpathopt.functions.asians import asian_fixed, asian_float, asian_fwd
from xlpathopt.functions.simulation import *
from xlpathopt.functions.binomial import *
from xlpathopt.functions.bermudan_boundary import *
from xlpathopt.functions.american_boundary import *
from xlpathopt.functions.bermudan_bounds import *
from xlpathopt.functions.asian_bounds import *
from xlpathopt.functions.trades import *
from xlpathopt.functions.validation import *
from xlpathopt.functions.books import *
from xlpathopt.functions.diagnostics import xp_errors, xp_version

__version__ = "0.1.0"
