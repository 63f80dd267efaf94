"""Step three: what the residuals and the roots say about a fit."""
