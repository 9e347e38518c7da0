"""The one path generator: uniform numbers, then normal ones, then Brownian paths.

Every array has a column for each path, so that each inner loop runs across paths and vectorises.
"""
