"""Questions put to a fitted model about the past."""
