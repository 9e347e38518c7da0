from pricing.engine import Route

ROUTES: tuple[Route, ...] = ()
