"""Users' values, checked once and laid on their calendar, and their transform."""
