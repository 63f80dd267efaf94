"""Text, HTML, plots and the report. This layer reads results and computes nothing."""
