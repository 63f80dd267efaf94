"""The places that the `holidays` package knows, by any of their spellings."""

from __future__ import annotations

import difflib
import functools
import re
import unicodedata
from typing import Any

from boxjenkins.base.third_party_warnings import ignored_in_this_thread
from boxjenkins.base.wording import first_few
from boxjenkins.errors import InputError

MISSPELT = 0.82  # the likeness of a name with one slip; 'England' and 'Greenland' reach 0.75, 'EN' and 'KEN' 0.8


def read_code(text: str) -> str:
    """The one spelling, such as "GB-ENG", of a country, a subdivision or an exchange."""
    text = text.strip()
    if code := find_code(text):  # a country's name may have a hyphen
        return code
    name, _, part = text.partition("-")
    if not (code := find_code(name)):
        named = ", ".join(_places_like(text) or _places_like(name)) or "'US', 'DE' or 'GB-ENG'"
        raise InputError(
            f"No holidays are known for {text!r:.60}. Give the ISO code of a country or a subdivision, such as {named}."
        )
    if not part:
        return code
    parts = subdivisions(code)
    if part.upper() not in parts:
        near = dict.fromkeys(parts[each] for each in difflib.get_close_matches(part.upper(), parts, len(parts) + 1, 0))
        names = {each: f" ({alias})" for alias, each in reversed(_kind(code).subdivisions_aliases.items())}
        listed = [f"'{code}-{each}'{names.get(each, '')}" for each in near]
        offer = f", or one of {first_few(listed, 6)}" if near else ""
        raise InputError(f"{_full_name(code)} has no subdivision {part!r:.60}. Give {code!r}{offer}.")
    return f"{code}-{parts[part.upper()]}"


def find_code(name: str) -> str | None:
    """The code of the country or the exchange that is so spelt, if there is one."""
    spelling = _spellings().get(name.upper())
    return code_of(_kind(spelling)) if spelling else None


def code_of(entity: Any) -> str | None:
    """An exchange may inherit its country's code, so its own goes first."""
    return getattr(entity, "market", None) or getattr(entity, "country", None)


def subdivisions(code: str) -> dict[str, str]:
    """The codes of a country's parts, by every spelling in capitals."""
    kind = _kind(code)
    parts = {each.upper(): each for each in kind.subdivisions}
    return parts | {alias.upper(): each for alias, each in kind.subdivisions_aliases.items()}


def entity_of(code: str, **arguments: Any) -> Any:
    """A new object of the package, in English: with no language named, it would take the machine's."""
    name, _, part = code.partition("-")
    kind = _kind(name)
    english = "en_US" if "en_US" in kind.supported_languages else kind.default_language
    with ignored_in_this_thread(".*"):
        return kind(language=english, subdiv=part or None, **arguments)


def regional_holidays(code: str, year: int) -> tuple[list[str], list[str]]:
    """The subdivisions on offer, and the holidays that most of them have in this year but the country lacks."""
    if "-" in code:
        return [], []
    national = entity_of(code, years=year)
    parts = [f"{code}-{part}" for part in national.subdivisions]
    names = [name for part in parts for day, name in entity_of(part, years=year).items() if day not in national]
    return parts, sorted({name for name in names if 2 * names.count(name) > len(parts)})


def _places_like(text: str) -> list[str]:
    """The codes and names of the subdivisions so named, or else of the countries that the text misspells.

    Among thousands of subdivisions, one is like almost any word, so theirs must match but for accents and spacing.
    """
    codes = {spelling: code for spelling in _spellings() if (code := find_code(spelling))}
    parts = [
        f"'{code}-{part}' ({alias}, {_full_name(code)})"
        for code in dict.fromkeys(codes.values())
        for alias, part in _kind(code).subdivisions_aliases.items()
        if _letters(alias) == _letters(text)
    ]
    near = dict.fromkeys(codes[each] for each in difflib.get_close_matches(text.upper(), codes, 3, MISSPELT))
    return parts or [f"{code!r} ({_full_name(code)})" for code in near]


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def _full_name(code: str) -> str:
    """The package has a class for each code, which derives from one with the place's name."""
    names = (kind.__name__ for kind in type(entity_of(code)).__mro__)
    return _spaced(next(name for name in names if not name.isupper()))


def _spaced(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)


@functools.cache
def _spellings() -> dict[str, str]:
    """The names that the package exports, by their capitals. Its lists of codes would import every country."""
    import holidays

    names = [name for name in dir(holidays) if name[0].isupper()]
    return {spelling.upper(): name for name in names for spelling in (name, _spaced(name))}


def _kind(name: str) -> Any:
    import holidays

    return getattr(holidays, name)
