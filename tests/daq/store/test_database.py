import pandas as pd
import pytest

from calibration.errors import InputError, NotEnoughDataError
from daq.store.location import Location, locate
from daq.store.opening import open_store
from daq.store.reading import read_raw
from daq.store.series import all_series
from tests.support import sql, stand_with


@pytest.fixture
def path(tmp_path):
    open_store(Location(tmp_path / "a b#c.sqlite"), create=True).close()
    return tmp_path / "a b#c.sqlite"


def test_commits_are_synced_in_wal_mode(path):
    with open_store(Location(path)) as store, store.reading() as connection:
        assert [connection.exec_driver_sql(f"PRAGMA {key}").scalar() for key in ("journal_mode", "synchronous")] == [
            "wal",
            2,
        ]


def test_reading_makes_no_store(tmp_path):
    with pytest.raises(NotEnoughDataError, match="holds no data yet"):
        open_store(Location(tmp_path / "none.sqlite"))
    assert not list(tmp_path.iterdir())


def test_other_files_are_refused_and_left_alone(tmp_path):
    (tmp_path / "notes.txt").write_text("not a database, " * 20)
    sql(tmp_path / "other.db", "CREATE TABLE theirs (x)")
    for name, reason in (("notes.txt", "not a thermorig store"), ("other.db", "another program's")):
        before = (tmp_path / name).read_bytes()
        with pytest.raises(InputError, match=reason):
            open_store(Location(tmp_path / name), create=True)
        assert (tmp_path / name).read_bytes() == before


def test_a_newer_format_is_refused(path):
    sql(path, "UPDATE thermorig SET value = '99' WHERE key = 'format'")
    with pytest.raises(InputError, match="newer thermorig"):
        open_store(Location(path))


@pytest.mark.parametrize("url", ["postgresql://u:hunter2@db/lab", "postgres://u@db/lab?password=hunter2"])
def test_a_location_never_shows_its_password(tmp_path, url):
    location = locate(url, tmp_path, "Roof Nº 2; DROP")
    assert "hunter2" not in f"{location} {location!r}"
    assert location.schema == "stand_roof_no_2_drop"


@pytest.mark.parametrize(
    "url", ["mysql://u:hunter2@db/lab", "postgresql://u:x@hunter2@db/lab", "host=db password=hunter2"]
)
def test_a_bad_url_is_not_repeated(tmp_path, url):
    with pytest.raises(InputError) as error:
        locate(url, tmp_path, "x")
    assert "hunter2" not in str(error.value)


@pytest.mark.parametrize("text", ["/mnt/share:user=ann@lab/solar.sqlite", "./12:30@roof.sqlite"])
def test_a_path_is_not_taken_for_a_mistyped_url(tmp_path, text):
    assert locate(text, tmp_path, "x").path == tmp_path / text


def test_an_sqlite_that_cuts_a_join_at_a_zero_byte_still_gives_every_record(tmp_path):
    class OldGroupConcat(bytearray):
        def step(self, blob, separator):
            self.extend(blob)

        def finalize(self):
            return bytes(self).partition(b"\0")[0]

    frame = pd.DataFrame({"t": [20.5, 0.0, 21.5]}, pd.date_range("2025-06-01", periods=3, freq="5min", tz="UTC"))
    stand_with(tmp_path, frame, {"t": "°C"})
    with open_store(Location(next(tmp_path.glob("*.sqlite")))) as store, store.reading() as connection:
        connection.connection.driver_connection.create_aggregate("group_concat", 2, OldGroupConcat)
        raw = read_raw(connection, all_series(connection))
    assert [values.tolist() for values in raw.values.values()] == [[20.5, 0.0, 21.5]]
