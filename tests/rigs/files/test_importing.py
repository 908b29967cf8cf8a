import re

import pytest

from daq.importers import text
from tests.support import make_stand
from thermorig import InputError

CHANNELS = '[channels]\na = { column = "a", unit = "W" }\nb = { column = "b", unit = "W" }\n'


@pytest.fixture
def stand(tmp_path):
    return make_stand(tmp_path, CHANNELS, "Europe/Berlin")


@pytest.fixture
def file(tmp_path):
    def write(name, *lines, head="time,a,b"):
        (tmp_path / "logs").mkdir(exist_ok=True)
        (tmp_path / "logs" / name).write_text(
            "\n".join([head, *(line if "/" in line else f"2025-06-01 {line}" for line in lines)])
        )
        return tmp_path / "logs" / name

    return write


def table(stand):
    return stand.read().fillna(-1).to_numpy().tolist()


def test_importing_twice_adds_nothing(stand, file):
    path = file("one.csv", "10:00,1,x", "10:05,,", "10:10,3,4")
    assert [
        (r.rows_read, r.rows_added, r.rows_skipped) for r in (stand.import_files(path), stand.import_files(path))
    ] == [(3, 3, 0), (3, 0, 3)]
    assert len(stand.imports().imports) == 1


def test_overlap_and_late_data_merge_and_a_conflict_is_reported(stand, file):
    stand.import_files(file("one.csv", "10:05,1,", "10:10,2,20"))
    result = stand.import_files(file("two.csv", "10:00,0,0", "10:05,1,10", "10:10,7,20", "10:15,3,30"))
    assert table(stand) == [[0, 0], [1, 10], [2, 20], [3, 30]]
    assert (result.rows_added, result.conflicts) == (3, 1)
    assert "a at 2025-06-01T10:10:00+02:00: 2 is stored, and the file has 7" in result.warnings[0]


def test_a_conflict_within_a_file_is_not_blamed_on_an_earlier_import(stand, file):
    assert "has that time twice" in stand.import_files(file("one.csv", "10:00,1,1", "10:00,2,1")).warnings[0]


def test_a_wrong_import_is_withdrawn_and_the_right_one_takes_its_place(stand, file):
    wrong = stand.import_files(file("wrong.csv", "10:00,1,1")).files[0]
    listed = stand.withdraw(wrong.id, reason="Another stand's file").imports[0]
    assert (listed.file, listed.first, listed.withdrawn, len(listed.sha256)) == (
        wrong.file,
        wrong.first,
        "Another stand's file",
        64,
    )
    assert stand.import_files(file("right.csv", "10:00,2,2")).conflicts == 0
    assert table(stand) == [[2, 2]]
    with pytest.raises(InputError, match="no import 1"):
        stand.withdraw(1)


def test_a_file_goes_in_whole_or_not_at_all(stand, file, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", 5000)
    lines = [f"{10 + n // 60}:{n % 60:02d},1,1" for n in range(700)]
    with pytest.raises(InputError, match="Nothing of this file was imported"):
        stand.import_files(file("a.csv", "08:00,5,5"), file("b.csv", *lines, "30/Mar/2025 02:30,1,1"))
    assert table(stand) == [[5, 5]]


def test_in_a_folder_one_file_settles_day_and_month_for_its_like(stand, file):
    file("README.txt", head="Our logs")
    file("first.csv", "02/06/2025 10:00,1,1")
    result = stand.import_files(file("second.csv", "14/06/2025 10:00,2,2").parent)
    assert [f"{time:%m-%d}" for time in stand.read().index] == ["06-02", "06-14"]
    assert "README.txt" in result.warnings[0]


def test_two_files_may_each_bring_some_of_the_columns(stand, file):
    stand.import_files(file("a.csv", "10:00,1", head="time,a"), file("b.csv", "10:00,2", head="time,b"))
    assert table(stand) == [[1, 2]]


def test_a_dry_run_shows_how_the_file_is_read_and_makes_no_store(stand, file, tmp_path, run):
    finished = run(
        "import", tmp_path / "stand.toml", file("one.csv", "10:00;1,5;2", "10:05;3;4", head="when;A;B"), "--dry-run"
    )
    assert all(text in finished.out for text in ("semicolon", "'when'", "Europe/Berlin", "a = 1.5", "would be added"))
    assert not (tmp_path / "stand.sqlite").exists()


@pytest.mark.parametrize(
    ("heading", "reason"),
    [
        ("a [KW]", "is in KW"),
        ("a, kW", "is in kW"),
        ("a [kWatts]", "no known unit.*`units = "),
        ("a [hp]", "no known unit"),
    ],
)
def test_a_stated_unit_must_be_the_channels(stand, file, heading, reason):
    with pytest.raises(InputError, match=reason):
        stand.import_files(file("one.csv", "10:00,1,2", head=f'time,"{heading}",b'))


def test_a_unit_in_a_name_counts_only_if_it_measures_the_same(tmp_path, file):
    path = file("one.csv", "10:00,1,2,3,5.5", head="time,P_kW,T_KW,T_F,dT [K]")

    def warnings(column, unit):
        stand = make_stand(tmp_path, f'channels.x = {{ column = "{column}", unit = "{unit}" }}')
        return " ".join(stand.import_files(path, dry_run=True).warnings)

    assert warnings("T_KW", "°C") == ""
    assert "seems to be in F" in warnings("T_F", "°C")
    assert 'the unit "ΔK"' in warnings("dT", "K")
    with pytest.raises(InputError, match="seems to be in kW"):
        warnings("P_kW", "W")


def test_units_of_a_loggers_own_and_keys_for_some_files(tmp_path, file):
    keys = '[import]\nunits = { Wirk = "W" }\n[import.files."meter*"]\ntimezone = "UTC"'
    stand = make_stand(tmp_path, CHANNELS + keys, "Europe/Berlin")
    stand.import_files(file("rig.csv", "10:00,1", head="time,a [Wirk]"), file("Meter 1.csv", "08:00,2", head="time,b"))
    assert table(stand) == [[1, 2]]


def test_the_formula_that_is_offered_for_an_irradiation_gives_its_irradiance(tmp_path, file):
    channels = '[channels]\nh = { column = "h", unit = "kJ/m²" }\nt = { column = "t", unit = "°C" }\n'
    collector = (
        'collector = { area = 2, area_basis = "gross", tilt = 40, azimuth = 180, irradiance = "h", ambient = "t", '
    )
    collector += 'inlet = "t", outlet = "t_out", flow = "f", fluid = "water" }\n'
    with pytest.raises(InputError, match="not irradiation") as refusal:
        make_stand(tmp_path, collector + channels)
    stand = make_stand(tmp_path, channels + re.search("`(g = .*?)`", str(refusal.value))[1])
    minutes = [f"10:{minute:02d},20" for minute in range(20)]
    stand.import_files(file("sun.csv", "10:00,480", "10:10,300", head="time,h"), file("t.csv", *minutes, head="time,t"))
    assert stand.read()["g"].tolist() == pytest.approx([800] * 10 + [500] * 10)
