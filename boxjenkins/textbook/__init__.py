"""Tools for working by hand, which the cycle does not need."""
