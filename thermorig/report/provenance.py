"""What a report says of the records and settings that its results rest on."""

from calibration.settings import documented_key
from rigs.stand.config import StandConfig
from thermorig.report.layout import Item, Listing
from thermorig.report.outcomes import Outcomes
from thermorig.views.text import facts

_FITS_WITH_RULES = ("Dynamic fit", "Constant factor")  # one for each test object


def provenance(config: StandConfig, outcomes: Outcomes) -> list[Item]:
    records = {label: result.provenance for label, result in outcomes.results.items() if result.provenance}
    if not records:
        return [Listing("The stand file", config.text)]
    first = next(iter(records.values()))
    snapshot = first["snapshot"]
    about = {
        "Program": f"thermorig {first['version']}",
        "Stand file": f"{first['stand_file']['name']}, SHA-256 {first['stand_file']['sha256']}",
        "Period": f"{first['first_record']} to {first['last_record']}, {first['records']:,} records",
        "Store": f"logger runs and imports up to number {snapshot['last_source']}; withdrawn: "
        f"{', '.join(map(str, snapshot['withdrawn'])) or 'none'}",
        "Calibrations in force": ", ".join(map(str, snapshot["calibrations"])) or "none",
    }
    digests: dict[str, list[str]] = {}
    for label, record in records.items():
        digests.setdefault(record["data_sha256"], []).append(label.lower())
    for digest, labels in digests.items():
        others = " and others" if len(labels) > 1 else ""
        about[f"Data of the {labels[0]}{others}"] = f"SHA-256 {digest}"
    for label in _FITS_WITH_RULES:
        if label in records:
            rules = records[label]["settings"].get("rules", {})
            about[f"Rules of the {label.lower()}"] = ", ".join(
                f"{documented_key(key)} = {x}" for key, x in rules.items()
            )
    return [facts("", about, "Durations in the rules are in seconds."), Listing("The stand file", config.text)]
