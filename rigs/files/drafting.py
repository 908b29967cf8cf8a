"""Drafting a stand file from logger files. Whatever they do not say is marked CHECK."""

import json
import os
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from calibration.errors import InputError
from daq.importers.formats import expand
from daq.importers.headings import HeadingIndex
from daq.importers.settings import is_named
from daq.importers.tables import orders_by_logger
from rigs.files.proposing import Proposal, propose
from rigs.files.surveying import Found, Key, Survey, survey
from rigs.stand.file import MAX_CHANNELS

_SUMMER_TIME = "# summer_time = false # CHECK: set this if the logger keeps winter time all year"
_SUMMER_TIMES = f'{_SUMMER_TIME}; for one logger, under [import.files."its_name*"]'


class Draft(NamedTuple):
    text: str
    questions: list[str]  # the keys of [import] that the user must fill in before the files can be imported


@dataclass
class _Channel:
    """The columns of several files that continue one another."""

    columns: list[Found]
    paths: list[Path]

    def is_continued_by(self, found: Found) -> bool:
        first = self.columns[0]
        if (found.keys["column"], found.keys.get("unit")) != (first.keys["column"], first.keys.get("unit")):
            return found.keys["column"] == first.keys["column"] and bool(found.left_out or first.left_out)
        return not any(_run_side_by_side(found, other) for other in self.columns)

    def merged(self) -> Found:
        """The longest column says most, but a state or a code may be in any."""
        found = max(self.columns, key=lambda column: (not column.left_out, len(column.values)))
        for other in self.columns:
            for word in other.keys.get("states", ()) if "states" in found.keys else ():
                states = found.keys["states"]
                if word.casefold() not in map(str.casefold, states):
                    states[word] = 0 if other.keys["states"][word] == 0 else max(states.values()) + 1
            if codes := sorted({*found.keys.get("missing", ()), *other.keys.get("missing", ())}):
                found.keys["missing"] = codes
        return found


def _run_side_by_side(one: Found, other: Found) -> bool:
    """Whether two columns cover much the same time with other values, and so come from two sensors."""
    if len(one.times) < 2 or len(other.times) < 2:
        return False
    shared = min(one.times[-1], other.times[-1]) - max(one.times[0], other.times[0])
    if shared <= min(np.ptp(one.times), np.ptp(other.times)) / 2:
        return False
    _, here, there = np.intersect1d(one.times, other.times, return_indices=True)
    return not len(here) or bool(np.mean(one.values[here] == other.values[there]) < 0.9)


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml_key(key)} = {_toml(inner)}" for key, inner in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.15g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key)


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text.replace(" under [import]", ""))


def _lines(keys: Mapping[str, Key]) -> Iterator[str]:
    for name, key in keys.items():
        line = f"{name} = {key.value if name == 'start' else _toml(key.value)}"
        yield f"{'' if key.active else '# '}{line}" + (f" {_comment(f'CHECK: {key.check}')}" if key.check else "")


def _channel_key(name: str, taken: Mapping[str, Found]) -> str:
    plain = unicodedata.normalize("NFKD", name.replace("ß", "ss").replace("Δ", "d")).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_") or "channel"
    keys = (stem if number == 1 else f"{stem}_{number}" for number in range(1, len(taken) + 3))
    return next(key for key in keys if key not in taken and key not in ("time", "simulated"))


def _patterns(paths: Sequence[Path], everything: Sequence[Path]) -> list[str]:
    """Names that fit these files and none of the others. If it can, one name also fits their like to come."""
    others = [path for path in everything if path not in paths]
    common = Path(os.path.commonpath([path.absolute().parent for path in everything]))
    for names in ([path.name for path in paths], [path.absolute().relative_to(common).as_posix() for path in paths]):
        general = list(dict.fromkeys(re.sub(r"\d[\d._ -]*\d", "*", name) for name in names))
        for patterns in (general, names):
            if all(is_named(path, patterns) for path in paths) and not any(is_named(path, patterns) for path in others):
                return patterns
    return [path.absolute().as_posix().lstrip("/") for path in paths]


def _tell_sheets_apart(columns: Sequence[Found]) -> None:
    """One heading on several sheets is one channel if they follow one another, and else one for each sheet."""
    by_column: dict[str, list[Found]] = {}
    for found in (found for found in columns if found.sheet):
        by_column.setdefault(found.keys["column"], []).append(found)
    for alike in by_column.values():
        units = {found.keys.get("unit") for found in alike}
        if len(units) > 1 or any(_run_side_by_side(*pair) for pair in combinations(alike, 2)):
            for found in alike:
                found.keys["column"] = f"{found.sheet}/{found.keys['column']}"
                found.name = f"{found.sheet} {found.name}"


def _channels(surveys: Sequence[Survey]) -> dict[str, Found]:
    by_column: dict[str, list[_Channel]] = {}
    for one in surveys:
        _tell_sheets_apart(one.columns)
        for found in one.columns:
            alike = by_column.setdefault(found.keys["column"], [])
            channel = next((c for c in alike if one.path in c.paths or c.is_continued_by(found)), None)
            if channel is None:
                channel = _Channel([], [])
                alike.append(channel)
            channel.columns.append(found)
            channel.paths.append(one.path)
    indexes: dict[Path, list[HeadingIndex]] = {one.path: [t.sheet.index for t in one.tables] for one in surveys}
    channels: dict[str, Found] = {}
    for channel in (channel for alike in by_column.values() for channel in alike):
        found = channel.merged()
        own = set(channel.paths)
        if any(index.matches(found.keys["column"]) for path in indexes.keys() - own for index in indexes[path]):
            patterns = _patterns(list(dict.fromkeys(channel.paths)), list(indexes))
            found.keys["files"] = patterns[0] if len(patterns) == 1 else patterns
            found.checks.append("another file has such a column too, in another unit or from another sensor")
            found.name = f"{patterns[0].rpartition('.')[0] or patterns[0]} {found.name}"
        channels[_channel_key(found.name, channels)] = found
    for found in [found for found in channels.values() if not found.left_out][MAX_CHANNELS - 2 :]:
        found.left_out = f"a stand may have {MAX_CHANNELS:,} channels"
    return channels


def _channel_line(key: str, found: Found) -> str:
    line = f"{key} = {_toml(found.keys)}"
    if found.left_out:
        return _comment(f"{line} # left out: {found.left_out}")
    checks = ["the unit, since the file states none"] if found.unit_is_open else []
    checks += found.checks
    return f"{line} {_comment('CHECK: ' + '; '.join(checks))}" if checks else line


def _add_date_orders(surveys: Sequence[Survey]) -> None:
    shown = orders_by_logger([table for one in surveys for table in one.tables])
    for one in surveys:
        for table in (table for table in one.tables if table.dates.orders):
            first, *others = sorted(table.dates.orders & shown[table.logger] or table.dates.orders)
            if others:
                choices = " or ".join(map(_toml, others))
                one.keys["date_order"] = Key(first, f"or {choices}; the file does not show which", active=False)
            else:
                doubt = 'or "year-first", which is less likely' if table.dates.year_may_be_first else ""
                one.keys["date_order"] = Key(first, doubt)


def _import_tables(surveys: Sequence[Survey]) -> Iterator[list[str]]:
    """What all files have in common, and then a table for those that need more."""
    common = {
        name: key for name, key in surveys[0].keys.items() if all(key.agrees(one.keys.get(name)) for one in surveys)
    }
    if len(surveys) > 1:  # each file has a zero of its own
        common.pop("start", None)
    yield ["[import]", *_lines(common), _SUMMER_TIME if len(surveys) == 1 else _SUMMER_TIMES]
    groups: dict[tuple[str, ...], list[Path]] = {}
    for one in surveys:
        own = {name: key for name, key in one.keys.items() if name not in common}
        if "time" in own and not own["time"].check and "time_format" not in one.keys:
            del own["time"]  # it is found again without a key
        lines = (*_lines(own), _comment(f"for {one.path.name} alone")) if "start" in own else tuple(_lines(own))
        if lines:
            groups.setdefault(lines, []).append(one.path)
    for lines, paths in groups.items():
        for pattern in _patterns(paths, [one.path for one in surveys]):
            yield [f"[import.files.{_toml(pattern)}]", *lines]


def _site(surveys: Sequence[Survey], proposal: Proposal | None) -> list[str]:
    zones = [str(table.clock.zone) for one in surveys for table in one.tables if "/" in str(table.clock.zone)]
    keys = {"timezone": Key(zones[0] if zones else "UTC", 'the site\'s zone, such as "Europe/Berlin"')}
    if proposal and proposal.table == "collector":
        keys["latitude"] = Key("", "in degrees, without quotes; north is positive", active=False)
        keys["longitude"] = Key("", "in degrees, without quotes; east is positive", active=False)
    return ["[site]", *_lines(keys)]


def _equipment(proposal: Proposal | None) -> list[str]:
    if proposal is None:
        return ["# For an analysis, add a [collector], [heat_pump] or [tank] table. `thermorig init solar` shows two."]
    lines = [f"[{proposal.table}]", *(line.removeprefix("# ") for line in _lines(proposal.keys))]
    if proposal.is_whole:
        return [f"{lines[0]} # CHECK: proposed from the columns' names", *lines[1:]]
    advice = "# CHECK: proposed from the columns' names. Fill in its blanks, and take the first # off each line."
    return [advice, *(f"# {line}" for line in lines)]


def draft_stand(paths: Sequence[Path]) -> Draft:
    """`paths` are files, or folders of them."""
    files = expand(paths)[0]
    try:
        surveys = [survey(path) for path in files]
    except InputError as error:
        if "[import]" not in str(error):
            raise
        advice = (
            "No draft can be made of this file. Give that key in a stand file such as `thermorig init solar` writes."
        )
        raise InputError(f"{error} {advice}") from None
    for one in surveys:
        if all(found.left_out for found in one.columns):
            why = f" '{one.columns[0].name}' is left out: {one.columns[0].left_out}." if one.columns else ""
            raise InputError(f"{one.path} has no column of numbers beside its time.{why}")
    _add_date_orders(surveys)
    channels = _channels(surveys)
    usable = {key: found for key, found in channels.items() if not found.left_out}
    proposal = propose(usable)
    more = f" and {len(files) - 1} more" if len(files) > 1 else ""
    notes = [_comment(f"CHECK: {note}") for one in surveys for note in one.notes]
    parts = [
        [_comment(f"Drafted from {files[0].name}{more}. Go through each line that says CHECK."), *notes],
        [f"name = {_toml(paths[0].stem or files[0].stem)}"],
        _site(surveys, proposal),
        *_import_tables(surveys),
        ["[channels]", *(_channel_line(key, found) for key, found in (channels | usable).items())],
        _equipment(proposal),
    ]
    questions = [name for one in surveys for name, key in one.keys.items() if not key.active]
    return Draft("\n\n".join("\n".join(lines) for lines in parts) + "\n", list(dict.fromkeys(questions)))
