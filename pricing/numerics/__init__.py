"""Numerical building blocks that kernels need inline."""
