"""Whatever loops over identification, estimation and diagnosis. `method` tells the whole on one page."""
