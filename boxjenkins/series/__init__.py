"""Users' input, checked once: values, dates, regressors and files."""
