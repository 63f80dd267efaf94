"""What a column's name says of its contents."""

from __future__ import annotations

import re
from collections.abc import Sequence

_ROLES = {
    "year": "year yr yyyy jahr année annee an año ano anno jaar år rok",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "month": "month mon mo mm monat mois mes mês mese maand",
    "week": "week wk woche kw semaine semana",
    "day": "day dd dy tag jour día dia giorno dag",
    "yearday": "doy dayofyear dayofyr yearday yday jday julian julianday ordinalday",
    "hour": "hour hr stunde heure hora",
    "minute": "minute",
    "date": "date dates datum fecha datetime timestamp time period periode période zeit ds t index yearmonth yyyymm "
    "yyyymmdd time_period observation_date",
}
_ROLE_OF = {name: role for role, names in _ROLES.items() for name in names.split()}
_ROLE_AFTER = {("day", "hh"): "hour", ("hour", "mm"): "minute", ("hour", "mn"): "minute"}
_SPELLED_OUT = re.compile(r"(?:iso|epi|mmwr)(year|week)|(week)(?:no|nr|num|number|ofyear)")
_KEY = re.compile(
    r"(?:store|shop|branch|outlet|site|location|warehouse|product|item|sku|article|brand|category|department|dept"
    r"|segment|channel|company|account|country|region|state|province|county|city|geo|entity|station|sensor|meter|device"
    r"|ticker|symbol|series|indicator|variable|filiale|produkt|artikel|land|magasin|produit|pays|tienda|producto|país)"
    r"(?:[ _.-]?(?:id|code|name|no|nr|nbr|number))?|id|key|unique_id|ref_area"
)


def role(name: str) -> str | None:
    """The part of a date that a column of this name holds, or "date" for the whole."""
    name = name.casefold().lstrip("#/ ")
    joined = re.sub("[ _.-]", "", name)
    if match := _SPELLED_OUT.fullmatch(joined):
        return match[1] or match[2]
    return "yearday" if _ROLE_OF.get(joined) == "yearday" else _ROLE_OF.get(name)


def role_in(header: Sequence[str], column: int) -> str | None:
    """A column's role. Some names have one only beside another: mm is the minute after hh, but else the month."""
    found = None
    for name in header[max(column - 2, 0) : column + 1]:
        found = _ROLE_AFTER.get((found or "", name.casefold())) or role(name)
    return found


def is_key_name(name: str) -> bool:
    """Whether a column of this name usually says which series a row belongs to."""
    return _KEY.fullmatch(name.casefold()) is not None
