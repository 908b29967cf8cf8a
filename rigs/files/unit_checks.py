"""Whether the unit that a file states for a column is the one that the stand file gives its channel."""

import re
from collections.abc import Iterator

from calibration.errors import InputError
from calibration.units import Unit, known_unit, parse_unit, usual_spelling
from daq.importers.headings import Heading, fold, names_a_difference
from daq.importers.stated_units import stated_unit
from daq.importers.tables import Table
from rigs.stand.channels import Channel

# The quantities in each set are easily taken for one another.
_AKIN = (
    {"power", "energy", "irradiance", "irradiation"},
    {"volume", "volume flow", "mass flow"},
    {"temperature", "temperature difference"},
)
_NUMBERED_NAME = re.compile(r"([^\W\d_]{2,})(?:[ _#-]*\d+(?:\.\d+)?| [A-E])")  # sensor 3, PT100, loop A
_PLACE = re.compile(
    r"north|south|east|west|left|right|top|middle|bottom|upper|lower|roof|indoor|outdoor|inlet|outlet|supply|return"
    r"|primary|secondary|side|loop|circuit|sensor|probe|tank|collector|solar|measured|calculated|nord|süd|ost|oben|unten"
)
_UNIT_STEM = re.compile(r"(?i)[cdkmn]m|ft|in|deg.*|grad")  # as in cm3 and Grad C
_WORDS = re.compile(r"[^\W\d_]{4,}(?: [^\W\d_]{3,})*")
_TEMPERATURE_SCALE = re.compile(r"(?i)fahr|kelv|rank|cels|centi|deci|milli|tenth|zehntel|raw|count|digit")


def check_unit(channel: Channel, heading: Heading, table: Table) -> Iterator[str]:
    """Refuses a unit that is not the channel's, and gives a warning where the file is less clear."""
    if channel.settings.states:
        return
    text = channel.definition.unit
    expected = parse_unit(text)
    column = f"{table.sheet.where}: column '{heading.text}'"
    says = f"`channels.{channel.name}.unit` says {text}"
    key = f'`units = {{ "{heading.unit or heading.hint}" = "{text}" }}` under [import]'
    assumed = f"{column} was read in {text}, as `channels.{channel.name}.unit` says, in spite of its '{heading.unit}'."
    assumed += f" If that is right, say so with {key}."
    if stated := stated_unit(heading, table.settings.units):
        if stated.agrees_with(expected):
            if stated.reference and stated.reference != channel.reference:
                yield f"{column} holds {stated.reference} pressures, but {says}. Write {heading.unit} there."
        elif heading.unit not in table.settings.units and _yields_to_the_stand(heading, stated, text):
            yield assumed
        else:
            raise InputError(f"{column} is in {heading.unit}, but {says}. Correct whichever is wrong.")
    elif fold(heading.unit) not in ("", fold(text)) and text != "1":
        is_spelt_out = re.search(rf"\[\s*{re.escape(heading.unit)}\s*\]", channel.settings.column or "")
        if not (is_spelt_out or _is_a_label(heading.unit, expected) or _is_garbled(heading.unit, text)):
            raise InputError(
                f"{column} is in '{heading.unit}', which is no known unit, and {says}. Say what it means, as in {key}."
            )
        yield assumed
    elif _hints_at_another_unit(heading, expected) and heading.hint not in table.settings.units:
        doubt = f"{column} seems to be in {heading.hint}, but {says}."
        if len(heading.hint) > 1:
            raise InputError(f"{doubt} Correct that, or overrule the file with {key}.")
        yield doubt


def _hints_at_another_unit(heading: Heading, expected: Unit) -> bool:
    """A word such as KW in a temperature's name means something else."""
    hinted = known_unit(heading.hint)
    if hinted is None or hinted.agrees_with(expected):
        return False
    return hinted.read_as(expected.quantity).quantity == expected.quantity


def _yields_to_the_stand(heading: Heading, stated: Unit, unit: str) -> bool:
    """Whether a known unit that is not the channel's leaves the numbers right in the channel's `unit`."""
    expected = parse_unit(unit)
    quantities = {stated.quantity, expected.quantity}
    is_in_name = heading.unit in heading.text or heading.unit in heading.alias
    is_bracketed = heading.text.endswith((f"[{heading.unit}]", f"({heading.unit})"))
    may_be_initials = heading.unit.isupper() and heading.unit != usual_spelling(heading.unit)
    is_explicit = (is_bracketed or not is_in_name) and not may_be_initials
    if unit == "1":  # a plain number will do for what no analysis takes, such as a fan's speed
        return stated.quantity in ("time", "angle", "frequency", "irradiation") or not is_explicit
    if expected == parse_unit("°C") and usual_spelling(heading.unit) in ("K", "ΔK"):
        return names_a_difference(f"{heading.text} {heading.unit}")
    if len(quantities) == 1 or any(quantities <= akin for akin in _AKIN):
        return False
    return stated.quantity in ("time", "angle") or not is_explicit  # as in E (day), T [deg] and T (KW)


def _is_a_label(text: str, expected: Unit) -> bool:
    """Whether a text that is no known unit cannot be an unknown one either."""
    words = text.casefold().split()
    if words and all(map(_PLACE.fullmatch, words)):
        return True
    if numbered := _NUMBERED_NAME.fullmatch(text):
        return not (known_unit(numbered[1]) or _UNIT_STEM.fullmatch(numbered[1]))
    # A temperature has so few units that any other word is none.
    return expected.quantity == "temperature" and bool(_WORDS.fullmatch(text)) and not _TEMPERATURE_SCALE.search(text)


def _is_garbled(text: str, unit: str) -> bool:
    """Whether it is `unit` after a wrong encoding, such as ?C for °C."""
    letters = [re.escape(c) if c.isascii() else r"(?:\?|[^\x00-\x7f]){1,3}" for c in usual_spelling(unit) or unit]
    return re.fullmatch("".join(letters), text) is not None
