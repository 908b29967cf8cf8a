"""Whether the text in a plug means a channel's unit. Anyone can program that text, and a V6 has two characters."""

from collections.abc import Mapping
from typing import NamedTuple

from calibration.quality import Quality
from calibration.units import KNOWN, known_unit, parse_unit

USUAL_TEXTS = {"lm": "l/min", "lh": "l/h", "mh": "m³/h", "br": "bar", "mb": "mbar", "Wm": "W/m²", "ms": "m/s"}


class Verdict(NamedTuple):
    quality: Quality = Quality.GOOD
    detail: str = ""


def judge_unit(shown: str, wanted: str, explained: Mapping[str, str]) -> Verdict:
    """`explained` is the device's `plug_units`. Where nothing speaks against `wanted`, it is assumed."""
    meaning = explained.get(shown) or USUAL_TEXTS.get(shown)
    if not shown or (meaning or shown) == wanted:
        return Verdict()
    reported = parse_unit(meaning) if meaning else known_unit(shown)
    if reported and reported.agrees_with(parse_unit(wanted)):
        return Verdict()

    advice = f'If it means {wanted}, give the device `plug_units = {{ "{shown}" = "{wanted}" }}`.'
    if reported is None:
        if rival := _rival(shown, wanted):
            return Verdict(Quality.WRONG_UNIT, f"The plug reports '{shown}', which looks like {rival}. {advice}")
    else:
        is_plain_number = wanted == "1" and reported.quantity != "number"
        is_ambiguous = shown in USUAL_TEXTS and _abbreviates(shown, wanted)  # as "mh" is, beside mph
        if shown in explained or not (is_plain_number or is_ambiguous):
            return Verdict(Quality.WRONG_UNIT, f"The plug reports {meaning or shown}, not {wanted}.")
    return Verdict(Quality.GOOD, f"The plug reports '{shown}', which is assumed to mean {wanted}. {advice}")


def _rival(shown: str, wanted: str) -> str | None:
    """Another unit of the same quantity that the text is short for, unless it is also short for `wanted`."""
    unit = parse_unit(wanted)
    alike = [wanted, *(spelling for spelling, other in KNOWN.items() if other.quantity == unit.quantity)]
    fitting = [spelling for spelling in alike if _abbreviates(shown, spelling)]
    if any(parse_unit(spelling).agrees_with(unit) for spelling in fitting):
        return None
    return next(iter(fitting), None)


def _abbreviates(shown: str, spelling: str) -> bool:
    """Whether it is the spelling's first character, and some of the others in their order."""
    short = shown.casefold()
    full = spelling.casefold()
    rest = iter(full[1:])
    return short[0] == full[0] and all(character in rest for character in short[1:])
