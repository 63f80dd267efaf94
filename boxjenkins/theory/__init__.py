"""ARIMA theory: orders, polynomials, roots, criteria, and a process with known coefficients."""
