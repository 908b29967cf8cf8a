"""A saved result against the same one, worked out again."""

from rigs.analyses.reproducing import Reproduction
from thermorig.views.text import TextTable, facts


def tables(result: Reproduction) -> list[TextTable]:
    verdict = {
        "Records": "the same" if result.same_data else "DIFFERENT",
        "Numbers": "the same" if result.same_numbers else "DIFFERENT",
    }
    if result.saved_version != result.version:
        verdict["Version"] = f"DIFFERENT: the result is from {result.saved_version}, and this is {result.version}"
    return [
        facts("Worked out again", verdict),
        TextTable("Differences", ("",), [(line,) for line in result.differences]),
    ]
