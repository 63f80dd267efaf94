"""Dates: parsed from text, matched to a calendar, and numbered by step."""
