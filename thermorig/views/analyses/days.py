"""The verdict on each day."""

from collections.abc import Iterator

from analysis.collector.fit import CollectorFit
from analysis.days import Days
from analysis.heat_pump.fit import HeatPumpFit
from thermorig.report.layout import Entry, Listing, Topic
from thermorig.report.outcomes import Outcomes
from thermorig.views.text import TextTable, percent


def tables(result: Days) -> list[TextTable]:
    rows = [
        (str(day.date), "yes" if day.reference else "no", percent(day.coverage), "; ".join(day.reasons))
        for day in result.days
    ]
    title = f"{sum(day.reference for day in result.days)} of {len(rows)} days are reference days"
    return [TextTable(title, ("date", "reference", "coverage", "why not"), rows)]


def report(outcomes: Outcomes) -> Iterator[Entry]:
    from thermorig.report.figures.campaign import coverage_calendar

    for result in outcomes.of(Days):
        of = (result.provenance or {})["options"]["of"]
        fits = outcomes.of(CollectorFit) if of == "collector" else outcomes.of(HeatPumpFit)
        yield Topic.DATA, coverage_calendar(result, set(fits[0].days if fits else ()), of)
        verdicts = (f"{day.date}  {'; '.join(day.reasons) or 'reference day'}" for day in result.days)
        yield Topic.DATA, f"{tables(result)[0].title}."
        yield Topic.DATA, Listing("The verdict on each day", "\n".join(verdicts))
