"""Models as JSON files. docs/saving.md describes the format."""

from boxjenkins.storage.files import load, save

__all__ = ["load", "save"]
