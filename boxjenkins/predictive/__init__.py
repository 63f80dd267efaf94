"""The future as one joint distribution. Every forecast, total and path is a question put to `distribution_of`."""
