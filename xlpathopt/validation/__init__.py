"""Model validation: convergence tables, cross-checks, and the pack that `xlpathopt validate` writes."""
