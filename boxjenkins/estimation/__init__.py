"""Step two: the adapter to SARIMAX, and the search for the orders."""
