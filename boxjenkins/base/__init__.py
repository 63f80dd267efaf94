"""What every part needs: limits, numerics, files, the records of decisions and tests, and the seam to presentation."""
