"""Step four: forecasts, their intervals, ensembles and backtests."""
