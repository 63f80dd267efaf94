"""The regression part of a model: users' columns and terms, alike to all that follows."""
