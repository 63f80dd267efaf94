"""Step one: the transform, the seasons, the differencing and the correlograms."""
