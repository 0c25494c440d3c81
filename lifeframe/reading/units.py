"""Recognise units of time and of temperature in headers and cells."""

import re

from lifeframe.core.base.errors import DataError, suggest
from lifeframe.reading.words import normal

_DAY = 86_400.0
SECONDS_IN = {"seconds": 1.0, "minutes": 60.0, "hours": 3600.0, "days": _DAY, "weeks": 7 * _DAY}
SECONDS_IN |= {"months": 365.25 / 12 * _DAY, "years": 365.25 * _DAY}
_SPELLINGS = {
    "seconds": "s,sec,secs,second,sekunden,secondes,segundos",
    "minutes": "min,mins,minute,minuten,minutos",
    "hours": "h,hr,hrs,hour,std,stunden,betriebsstunden,heures,horas,ore,uren,ساعات,ساعة",
    "days": "d,day,tage,jours,dias,giorni,dagen,أيام,يوم",
    "weeks": "wk,wks,week,wochen,semaines,semanas,أسابيع",
    "months": "mo,month,monate,mois,meses,mesi,أشهر,شهر",
    "years": "y,yr,yrs,year,jahre,ans,annees,anos,anni,سنوات,سنة",
    "km": "kilometres,kilometers,kilometer",
    "miles": "mi,mile",
    "cycles": "cycle,zyklen,lastwechsel,ciclos,cicli,دورات",
    "kilocycles": "kcycles",
    "revolutions": "revs,umdrehungen",
}
_UNIT_OF_SPELLING = {
    normal(word): unit for unit, each in _SPELLINGS.items() for word in (unit, *each.split(","))
}
_TEMPERATURES = {"C": "celsius|centigrade|℃", "K": "kelvin", "F": "fahrenheit|℉"}
# In a file of another code page, the degree sign is read as one or two other characters.
_DEGREE = r"(?:[^\x00-\x7f]{1,2}|deg(?:rees?)?)"
_TEMPERATURE = re.compile(rf"([-+]?[\d.,]+)\s*{_DEGREE}?\s*([CKF])", re.IGNORECASE)
_MULTIPLE = re.compile(r"10|\b(?:k|hundred|thousand|million|tausend|mil+e?|mio|log|ln)s?\b")


def unit_named(word: str) -> str:
    """Return the standard name of a unit, such as "hours" for "hrs", or "" if it is unknown."""
    return _UNIT_OF_SPELLING.get(normal(word), "")


def unit_of_time(word: str) -> str:
    """Return the standard name of a unit of time, and raise an error for any other word."""
    if (unit := unit_named(word)) not in SECONDS_IN:
        raise DataError(f"There is no unit {word!r}. {suggest(word, SECONDS_IN)}")
    return unit


def unit_of(header: str) -> str:
    """Return the unit in a header such as ``Life (h)``, or "" if it has none or several.

    A multiple of a unit, such as ``(1000 h)``, is returned as it is written.
    """
    bracket = re.search(r"[(\[]([^)\]]{1,30})[)\]]", header)
    inside = bracket[1].strip() if bracket else ""
    words = normal(header).split()
    # A letter alone is a unit only in brackets, or after the name of the quantity.
    units = {
        _UNIT_OF_SPELLING[w]
        for i, w in enumerate(words)
        if w in _UNIT_OF_SPELLING and (i or len(w) > 1)
    }
    if len(units) != 1:
        return unit_named(inside)
    if _MULTIPLE.search(" ".join(w for w in words if w not in _UNIT_OF_SPELLING)):
        return inside if _UNIT_OF_SPELLING.keys() & normal(inside).split() else ""
    return units.pop()


def temperature_unit(header: str) -> str:
    """Return C, K or F if a header such as ``Temp (K)`` or ``TempF`` names that unit."""
    for unit, name in _TEMPERATURES.items():
        letter = rf"(?:°|(?<![a-z]){_DEGREE}|deg)[ _]?{unit}(?![a-z])|[(\[]{unit}[)\]]"
        after_name = rf"(?:temp(?:erature?|eratura)?[\W_]*(?:in[ _])?|^t[\W_]*){unit}$"
        if re.search(f"{name}|{letter}|{after_name}", header, re.IGNORECASE):
            return unit
    return ""


def split_temperature(cell: str) -> tuple[str, str]:
    """Return the number and the unit in a cell such as ``85°C``; other cells have no unit."""
    match = _TEMPERATURE.fullmatch(cell)
    return (match[1], match[2].upper()) if match else (cell, "")
