"""One call for many series."""
