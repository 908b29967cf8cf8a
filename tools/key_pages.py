"""Writes the reference of keys in docs/keys from the settings models: `python -m tools.key_pages`."""

import inspect
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, get_args, get_origin

from pydantic.fields import FieldInfo

from calibration.sensors import SensorModel
from calibration.settings import Settings
from daq.drivers.modbus.profile import Profile
from daq.drivers.registry import BUILT_IN, find_driver
from rigs.design.case import Case
from rigs.plans.file import PlanFile
from rigs.stand.file import StandFile
from tools.keys import Key, is_model, keys_of

FOLDER = Path(__file__).parents[1] / "docs" / "keys"
COMMAND = "python -m tools.key_pages"

_HOW_TO_READ = """\
A key with an empty default is optional, unless its meaning or its table says otherwise. A duration is a text such as
`"30 s"`, `"5 min"` or `"12 h"`. A share is a fraction, and never a percentage. `NAME` is yours to choose.
A value outside its range is refused. So is one that contradicts another key, and the error says why."""
_CHANNELS = """\
A channel is given by its name in `[channels]`. Its [working unit](../stand-file.md#channels) is the one in which its
values come out, such as °C or W."""
_OLD_NAMES = "Where a key was released with `least_` or `most_` for `min_` or `max_`, that spelling works too."

_OPTIONAL = FieldInfo(default=None)
# These are resolved before their table is validated, so they are no fields.
_RESOLVED_KEYS: dict[type[Settings], list[Key]] = {
    SensorModel: [Key("like", str, _OPTIONAL, "", "a model, built in or your own, that gives the keys left out here")],
    Profile: [
        Key("type", str, _OPTIONAL, "", "the `type` of every register without its own"),
        Key("invalid", dict[str, Any], _OPTIONAL, "", "for each type, the `invalid` of every input without its own"),
    ],
}


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    model: type[Settings]
    introduction: str


PAGES = (
    Page(
        "stand-file",
        "Keys of a stand file",
        StandFile,
        f"[The stand file](../stand-file.md) explains how they work together.\n{_CHANNELS}\n{_OLD_NAMES}",
    ),
    Page("plan", "Keys of a plan", PlanFile, f"[Plans](../plans.md) explains how they work together.\n{_CHANNELS}"),
    Page("case", "Keys of a design case", Case, f"[Design](../design.md) explains the methods.\n{_OLD_NAMES}"),
    Page(
        "profile",
        "Keys of a Modbus profile",
        Profile,
        "[Adding an instrument](../adding-an-instrument.md) shows how to write one.",
    ),
)


@dataclass
class Section:
    """One model, with every TOML table that it reads."""

    model: type[Settings]
    purpose: str
    tables: list[str] = field(default_factory=list)

    @property
    def heading(self) -> str:
        return ", ".join(self.tables)

    @property
    def anchor(self) -> str:
        return "#" + re.sub(r"[^\w -]", "", self.heading.lower()).replace(" ", "-")


Sections = dict[type[Settings], Section]


def _inner_tables(annotation: Any, path: str, is_list: bool = False) -> Iterator[tuple[type[Settings], str, str]]:
    """The model, the dotted path and the heading of each table that a key of this type opens."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if is_model(annotation):
        yield annotation, path, f"`[[{path}]]`" if is_list else f"`[{path}]`"
    elif origin is dict:
        yield from _inner_tables(arguments[1], f"{path}.{'NUMBER' if arguments[0] is int else 'NAME'}")
    else:
        for argument in arguments:
            yield from _inner_tables(argument, path, is_list or origin is tuple)


def _tables_of(model: type[Settings], key: Key, path: str) -> Iterator[tuple[type[Settings], str, str]]:
    """A stand file's devices and sensors are validated apart from it, so its annotations do not name their models."""
    if model is StandFile and key.name == "devices":
        for driver in BUILT_IN:
            yield find_driver(driver).settings_model, f"{path}.NAME", f'`[{path}.NAME]` with `driver = "{driver}"`'
    elif model is StandFile and key.name == "sensors":
        yield from _inner_tables(dict[str, SensorModel], path)
    else:
        yield from _inner_tables(key.annotation, path)


def sections_of(page: Page) -> Sections:
    sections = {page.model: Section(page.model, "", ["Top level"])}

    def visit(model: type[Settings], prefix: str) -> None:
        for key in keys_of(model):
            for inner, path, heading in _tables_of(model, key, prefix + key.name):
                sections.setdefault(inner, Section(inner, key.meaning)).tables.append(heading)
                visit(inner, f"{path}.")

    visit(page.model, "")
    return sections


def _sentence(text: str) -> str:
    """With a capital, unless it begins with a symbol such as k1 or η0."""
    return text[0].upper() + text[1:] if re.match(r"[a-z]+\b", text) else text


def _rows(model: type[Settings], key: Key, sections: Sections) -> Iterator[str]:
    """The key's row, and one for each of its other spellings."""
    name = f"`{key.name}`"
    if inner := next(_tables_of(model, key, key.name), None):
        inner_model, _, _ = inner
        name = f"[{name}]({sections[inner_model].anchor})"
    unit = "" if set(key.unit.split(", ")) == {"1"} else key.unit
    values = f"{key.kind} | {unit} | {key.allowed}"
    yield f"| {name} | {values} | {key.default} | {_sentence(key.meaning)} |"
    for spelling in key.spellings:
        yield f"| `{spelling}` | {values} |  | The same as `{key.name}` |"


def _paragraphs(section: Section, sections: Sections) -> Iterator[str]:
    yield f"## {section.heading}"
    if section.model.__doc__:
        yield inspect.cleandoc(section.model.__doc__)
    elif section.purpose:
        yield f"{_sentence(section.purpose)}."
    keys = [*keys_of(section.model), *_RESOLVED_KEYS.get(section.model, ())]
    rows = [row for key in keys for row in _rows(section.model, key, sections)]
    yield "\n".join(["| Key | Type | Unit | Range | Default | Meaning |", "|---|---|---|---|---|---|", *rows])


def render(page: Page) -> str:
    sections = sections_of(page)
    paragraphs = [
        f"# {page.title}",
        f"<!-- Written by `{COMMAND}` from the comments in the models. Edit those. -->",
        page.introduction,
        _HOW_TO_READ,
        *(paragraph for section in sections.values() for paragraph in _paragraphs(section, sections)),
    ]
    return "\n\n".join(paragraphs) + "\n"


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for page in PAGES:
        (FOLDER / f"{page.name}.md").write_text(render(page), encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main()
