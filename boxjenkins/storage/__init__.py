"""Models as JSON files. docs/saving.md describes the format."""
