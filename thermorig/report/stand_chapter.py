"""A stand's report: results and warnings first, and then what they rest on."""

from collections.abc import Callable
from typing import Any, TypeVar

from analysis.collector.fit import CollectorFit
from analysis.collector.power_check import PowerCheck
from analysis.days import Days
from analysis.energy import Energy
from analysis.heat_pump.fit import HeatPumpFit
from analysis.tank.balance import TankResult
from calibration.settings import format_duration
from rigs.calibrating.listing import list_calibrations
from rigs.groups import Comparison
from rigs.periods import local_time
from rigs.reading import open_reader
from rigs.rig import Rig
from rigs.tables import SIMULATED, Scope
from thermorig.report.figures import campaign, collector, heat_pump
from thermorig.report.findings import Findings, gather
from thermorig.report.page import Chapter, Item, Listing, Section
from thermorig.views import analyses as views
from thermorig.views import operation
from thermorig.views.text import TextTable, facts, moment

T = TypeVar("T")


def _all(findings: Findings, kind: type[T]) -> list[T]:
    return [result for result in findings.results.values() if isinstance(result, kind)]


def _warnings(findings: Findings) -> list[str]:
    """A warning that several analyses share stands once, and without a label."""
    labels: dict[str, list[str]] = {}
    for label, result in findings.results.items():
        for warning in (warning for warning in result.warnings if not warning.startswith(SIMULATED)):
            labels.setdefault(warning, []).append(label)
    unrated = [warning for warning in labels if warning.startswith("The uncertainty is too small")]
    for warning in sorted(unrated, key=len)[:-1]:
        del labels[warning]
    shown = [
        warning if len(own) > 1 or warning in unrated else f"{own[0]}: {warning}" for warning, own in labels.items()
    ]
    return [*(f"{label}: none. {problem}" for label, problem in findings.problems.items()), *shown]


def _results(findings: Findings) -> Section:
    items: list[Item] = [table for fit in _all(findings, CollectorFit) for table in views.collector_summary(fit)]
    items += map(views.power_check_summary, _all(findings, PowerCheck))
    items += [table for fit in _all(findings, HeatPumpFit)[:1] for table in views.heat_pump_summary(fit)]
    items += map(views.energy_summary, _all(findings, Energy))
    items += [views.tank_summary(result)[0] for result in _all(findings, TankResult)]
    nothing = "The stand file describes no collector, heat pump or tank, so there is nothing to analyse."
    return Section("Results", items if findings.results or findings.problems else [nothing], _warnings(findings))


def _stand(rig: Rig) -> Section:
    file, site = rig.file, rig.file.site
    place = (
        ""
        if site.latitude is None
        else f"latitude {site.latitude:g}°, longitude {site.longitude}°, {site.altitude:g} m; "
    )
    about: dict[str, object] = {"Site": f"{place}times in {site.timezone}"}
    if rig.devices:
        about["Devices"] = "; ".join(
            f"{name} ({d.settings.profile or d.settings.driver})" for name, d in rig.devices.items()
        )
        about["Records"] = f"every {format_duration(file.logging.interval)}, each from {file.logging.samples} sample(s)"
    if c := file.collector:
        about["Collector"] = (
            f"{c.area:g} m² {c.area_basis}, tilt {c.tilt:g}°, azimuth {c.azimuth:g}°, {c.fluid or 'heat meter'}"
        )
        stated = c.datasheet.model_dump(exclude_none=True, exclude={"incidence"}) if c.datasheet else {}
        about["Datasheet"] = ", ".join(f"{key} {value:g}" for key, value in stated.items())
    if h := file.heat_pump:
        about["Heat pump"] = ", ".join(
            filter(None, (h.refrigerant, h.fluid or "heat meter", f"sink at the water's {h.sink}"))
        )
    about["Tank"] = f"{file.tank.volume:g} l in {len(file.tank.layers)} layers" if file.tank else None
    channels = [
        (
            c.name,
            c.unit,
            f"{c.settings.device} {c.settings.input}" if c.input else f"column {c.settings.column}",
            c.sensor.description if c.sensor else "not stated",
            c.settings.description,
        )
        for c in rig.channels.values()
    ]
    excluded = [(moment(e.start), moment(e.end), ", ".join(e.channels or ["all"]), e.reason) for e in file.exclude]
    tables = [
        facts("", about),
        TextTable("Channels", ("channel", "unit", "from", "sensor", ""), channels),
        TextTable("Excluded periods", ("from", "to", "channels", "reason"), excluded),
    ]
    return Section("The stand", [*filter(None, [file.notes]), *tables])


def _data(findings: Findings) -> Section:
    items: list[Item] = []
    for label, days in findings.results.items():
        if isinstance(days, Days):
            fits: list[Any] = _all(findings, CollectorFit if label.startswith("Collector") else HeatPumpFit)
            items.append(campaign.coverage_calendar(days, set(fits[0].days if fits else ()), label.split()[0].lower()))
            verdicts = (f"{day.date}  {'; '.join(day.reasons) or 'reference day'}" for day in days.days)
            items.append(Listing(f"{views.days(days)[0].title}. The verdict on each", "\n".join(verdicts)))
    return Section("Data", [*items, *(views.energy(result)[0] for result in _all(findings, Energy))])


def _compared(findings: Findings, name: str, keys: tuple[str, ...]) -> list[Item]:
    for label, result in findings.results.items():
        if isinstance(result, Comparison) and label.lower().startswith(name):
            fit = next(group.fit for group in result.groups if group.fit)
            shown = [key for key in keys if key in fit.parameters]
            return [campaign.comparison(result, shown, name.replace(" ", "-")), views.comparison(result)[0]]
    return []


def _collector(rig: Rig, findings: Findings) -> Section:
    fits = _all(findings, CollectorFit)
    items: list[Item] = []
    if fits and rig.file.collector:
        # The curve is that of the fit which knows the power best. With few reference days, that is the dynamic one.
        best = sorted(fits, key=lambda fit: fit.power_at_60k_range.high - fit.power_at_60k_range.low)
        items += [collector.efficiency(best, rig.file.collector.datasheet), collector.against_beta(best[0])]
        items += map(collector.residuals, fits)
    items += [
        *map(collector.power_check, _all(findings, PowerCheck)),
        *_compared(findings, "collector", ("eta0", "k1")),
    ]
    rules = dict.fromkeys(rule for fit in fits for rule in fit.removed)
    rows = [(rule, *(f"{fit.removed[rule]:,}" if rule in fit.removed else "" for fit in fits)) for rule in rules]
    return Section(
        "Collector",
        [*items, TextTable("Records that each rule removed", ("rule", *(fit.method for fit in fits)), rows)]
        if items
        else [],
    )


def _heat_pump(findings: Findings) -> Section:
    fits, items = _all(findings, HeatPumpFit), list[Item]()
    if fits:
        items += [heat_pump.against_carnot(fits[0]), *views.operation(fits[0])]
        for fit in (fit for fit in fits if fit.model == "map"):
            items += [
                *views.map_summary(fit),
                *([heat_pump.factor_map(fit)] if fit.parameters.keys() & {"m1", "m2", "load", "frost"} else []),
            ]
        items += [heat_pump.electricity(fits[-1]), *_compared(findings, "heat pump", ("eta_iz_f_cd", "cop", "eer"))]
    return Section("Heat pump", items)


def _budget(findings: Findings) -> Section:
    items: list[Item] = []
    for fit in _all(findings, CollectorFit)[:1]:
        free = {key: fit.parameters[key] for key in ("eta0", "k1") if len(fit.parameters[key].budget) > 1}
        items += [
            f"Of the {fit.method} collector fit.",
            *([campaign.budget(free, "collector")] if free else []),
            views.collector_budget(fit),
        ]
    for pump in _all(findings, HeatPumpFit)[:1]:
        factor = pump.parameters["eta_iz_f_cd"]
        items += [
            *([campaign.budget({"eta_iz_f_cd": factor}, "heat-pump")] if len(factor.budget) > 1 else []),
            views.heat_pump_budget(pump),
        ]
    return Section("Uncertainty", items)


def _provenance(rig: Rig, findings: Findings) -> Section:
    records = {label: result.provenance for label, result in findings.results.items() if result.provenance}
    if not records:
        return Section("Provenance", [Listing("The stand file", rig.text)])
    first = next(iter(records.values()))
    snapshot = first["snapshot"]
    about = {
        "Program": f"thermorig {first['version']}",
        "Stand file": f"{first['stand_file']['name']}, SHA-256 {first['stand_file']['sha256']}",
        "Period": f"{first['first_record']} to {first['last_record']}, {first['records']:,} records",
        "Store": f"sources up to {snapshot['last_source']}; withdrawn: "
        f"{', '.join(map(str, snapshot['withdrawn'])) or 'none'}",
        "Calibrations in force": ", ".join(map(str, snapshot["calibrations"])) or "none",
    }
    digests: dict[str, list[str]] = {}
    for label, record in records.items():
        digests.setdefault(record["data_sha256"], []).append(label.lower())
    about |= {
        f"Data of the {labels[0]}{' and others' * (len(labels) > 1)}": f"SHA-256 {digest}"
        for digest, labels in digests.items()
    }
    rules = {
        label: ", ".join(f"{key} = {value}" for key, value in r["settings"].get("rules", {}).items())
        for label, r in records.items()
    }
    about |= {
        f"Rules of the {label.lower()}": rules[label] for label in ("Dynamic fit", "Constant factor") if label in rules
    }
    return Section(
        "Provenance", [facts("", about, "Durations in the rules are in seconds."), Listing("The stand file", rig.text)]
    )


def stand_chapter(scope: Scope, progress: Callable[[float], None]) -> Chapter:
    rig, findings = scope.rig, gather(scope, progress)
    calibrations, tanks = list_calibrations(rig), _all(findings, TankResult)
    results = _results(findings)
    results.warnings += calibrations.warnings
    sections = [
        results,
        _stand(rig),
        Section("Calibrations", [*operation.calibrations(calibrations, title="")]),
        _data(findings),
        _collector(rig, findings),
        _heat_pump(findings),
        Section("Tank", [item for tank in tanks for item in (campaign.tank(tank), views.tank_summary(tank)[1])]),
        _budget(findings),
        _provenance(rig, findings),
    ]
    with open_reader(rig) as reader:
        simulated = any(series.simulated for series in reader.series)
    first, last = (moment(local_time(us, rig.zone)) for us in findings.span)
    return Chapter(rig.name, f"Test report, {first} to {last}", sections, simulated)
