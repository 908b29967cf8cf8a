"""The reference in docs/keys is complete, and says what the models say."""

import tomllib
from typing import Literal

import pytest
from pydantic import Field, PositiveFloat, TypeAdapter

from analysis.collector.datasheet import ISO_NAMES
from analysis.parts import Temperature
from calibration.settings import Duration, Settings
from tools.key_pages import COMMAND, FOLDER, PAGES, render, sections_of
from tools.keys import keys_of

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def keys_on(page):
    return {f"{model.__module__}.{model.__name__}.{k.name}": k for model in sections_of(page) for k in keys_of(model)}


@each_page
def test_the_page_is_up_to_date(page):
    is_current = (FOLDER / f"{page.name}.md").read_text(encoding="utf-8") == render(page)
    assert is_current, f"docs/keys/{page.name}.md is stale. Run `{COMMAND}`, and commit what it writes."


@each_page
def test_every_key_has_a_meaning(page):
    lacking = [name for name, key in keys_on(page).items() if not key.meaning]
    assert not lacking, f"Give each a `# meaning` on its line or the line above, and run `{COMMAND}`."


@each_page
def test_numbers_have_a_unit_and_nothing_else_has(page):
    wrong = [name for name, key in keys_on(page).items() if key.takes_numbers != bool(key.unit)]
    assert not wrong, f"Begin a number's comment with its unit, as `# [W] ...` or `# [1] ...`, and run `{COMMAND}`."


@each_page
def test_a_printed_default_reads_back_as_the_default(page):
    for name, key in keys_on(page).items():
        if key.default.startswith("`"):
            written = tomllib.loads(f"key = {key.default.strip('`')}")["key"]
            assert TypeAdapter(key.annotation).validate_python(written) == key.field.default, name


def test_the_other_spellings_have_rows():
    page = render(PAGES[0])
    for name in (*ISO_NAMES, "incidence_longitudinal", "like"):
        assert f"\n| `{name}` |" in page


class Bounded(Settings):
    share: float | None = Field(default=None, gt=0, le=1)
    area: PositiveFloat | None = None
    hold: Duration = Field(default=60.0, gt=0, le=7200)
    sizes: dict[str, tuple[PositiveFloat, ...]] | None = None
    point: tuple[float, PositiveFloat] | None = None


def test_ranges_are_read_from_fields_and_annotations():
    assert [key.allowed for key in keys_of(Bounded)] == ["> 0, ≤ 1", "> 0", "> 0, ≤ 2 h", "> 0", ""]


class Base(Settings):
    least_power: PositiveFloat = 200.0  # [W] the compressor's
    # the wait, # and all
    wait: Duration = 1957.0
    address: int = 1  # [1] on the bus
    ambient: Temperature | float  # [°C] the air


class Derived(Base):
    least_power: PositiveFloat = 10.05
    address: None = None
    unit: Literal["°C", "°F"] = Field(default="°C", alias="in")  # the display's
    curve: tuple[tuple[float, float], ...] = ()


def test_keys_are_read_from_annotations_and_comments():
    assert [(key.name, key.kind, key.unit, key.default, key.meaning) for key in keys_of(Derived)] == [
        ("min_power", "number", "W", "`10.05`", "the compressor's"),
        ("wait", "duration", "", '`"1957 s"`', "the wait, # and all"),
        ("ambient", "channel (temperature) or number", "°C", "required", "the air"),
        ("in", 'one of `"°C"`, `"°F"`', "", '`"°C"`', "the display's"),
        ("curve", "list of pairs of numbers", "", "", ""),
    ]
