import os
import signal
import sqlite3
import sys
from concurrent.futures import Future
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from daq import side_processes
from daq.store import fetching, packing
from daq.store.database import StoreError
from daq.store.location import Location
from daq.store.opening import open_store
from daq.store.series import EARLIEST, LATEST, all_series
from tests.support import sql, stand_with, wait_for

PIECES = 6
ROWS = 500 * PIECES


def filled(folder, channels=3, seed=0):
    folder.mkdir()
    random = np.random.default_rng(seed)
    values = random.normal(20, 5, (ROWS, channels)).round(random.integers(0, 9))
    values[:, 1:][random.random((ROWS, channels - 1)) < 0.1] = np.nan
    times = pd.date_range("2025-06-01", periods=ROWS, freq="1min", tz="UTC")
    frame = pd.DataFrame(values, times, [f"t{number}" for number in range(channels)])
    stand_with(folder, frame, dict.fromkeys(frame, "°C"))
    return next(folder.glob("*.sqlite"))


@pytest.fixture
def path(tmp_path):
    return filled(tmp_path / "a b#c%20é")


@pytest.fixture
def own_pieces(monkeypatch, processes):
    """What this process packs itself. It begins once the two side readers have either done their share or ended."""
    pieces = []
    pack = packing.pack
    futures = []
    monkeypatch.setattr(side_processes, "Future", lambda: futures.append(Future()) or futures[-1])

    def slow_pack(connection, values, within):
        pieces.append(within)
        wait_for(lambda: all(map(Future.done, futures)) or all(p.poll() is not None for p in processes))
        return pack(connection, values, within)

    monkeypatch.setattr(packing, "pack", slow_pack)
    monkeypatch.setattr(fetching, "spare_cores", lambda: 2)
    monkeypatch.setattr(fetching, "_CELLS_FOR_A_HELPER", 1)
    monkeypatch.setattr(fetching, "_CELLS_AT_ONCE", 1)
    return pieces


@pytest.fixture
def processes(monkeypatch):
    started = []

    class Recorded(side_processes.Popen):
        def __init__(self, *args, **keys):
            super().__init__(*args, **keys)
            started.append(self)

    monkeypatch.setattr(side_processes, "Popen", Recorded)
    return started


def read_both_ways(path, meanwhile=lambda: None):
    """By `fetch`, and by a plain query from before whatever happens meanwhile."""
    with open_store(Location(path)) as store, store.reading() as connection:
        columns = [series.column for series in all_series(connection)]
        query = f"SELECT time_us, source_id, seconds, {', '.join(columns)} FROM records ORDER BY 1, 2"
        expected = np.array(connection.exec_driver_sql(query).all(), dtype=float)
        meanwhile()
        return np.column_stack(fetching.fetch(connection, columns, EARLIEST, LATEST, None)), expected


@pytest.mark.parametrize(("channels", "seed"), [(2, 1), (9, 2), (120, 3)])
def test_side_readers_take_a_share_and_give_what_a_plain_query_gives(tmp_path, request, channels, seed):
    path = filled(tmp_path / "a b#c%20é", channels, seed)
    own_pieces = request.getfixturevalue("own_pieces")
    np.testing.assert_array_equal(*read_both_ways(path))
    assert len(own_pieces) < PIECES


def test_a_record_that_the_logger_appends_meanwhile_costs_no_second_read(path, own_pieces):
    def append():
        sql(
            path, "INSERT INTO records (time_us, source_id, seconds) SELECT MAX(time_us) + 60000000, 1, 60 FROM records"
        )

    np.testing.assert_array_equal(*read_both_ways(path, append))
    assert len(own_pieces) < PIECES


def test_records_that_are_added_between_the_others_meanwhile_stay_unseen(path, own_pieces):
    def insert():
        sql(path, "INSERT INTO records (time_us, source_id, seconds) SELECT time_us - 1, 1, 60 FROM records")

    np.testing.assert_array_equal(*read_both_ways(path, insert))


def test_a_writer_reads_its_own_records_before_they_are_committed(path, own_pieces):
    with open_store(Location(path)) as store, store.writing() as connection:
        connection.exec_driver_sql(
            "INSERT INTO records (time_us, source_id, seconds) SELECT time_us + 1, 1, 7 FROM records"
        )
        _, _, seconds = fetching.fetch(connection, [], EARLIEST, LATEST, None)
    assert seconds.tolist() == [60, 7] * ROWS


@pytest.mark.skipif(os.name == "nt", reason="Windows does not replace a file that is open")
def test_a_store_that_takes_the_place_of_the_open_one_is_not_mixed_in(tmp_path, path, request):
    other = filled(tmp_path / "other", seed=5)
    request.getfixturevalue("own_pieces")
    np.testing.assert_array_equal(*read_both_ways(path, lambda: other.replace(path)))


@pytest.mark.parametrize("program", ["missing", "import sys; sys.exit(1)", "print('A greeting')"])
def test_the_read_is_whole_if_a_side_reader_cannot_start(tmp_path, path, own_pieces, monkeypatch, program):
    if program == "missing":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    else:
        (tmp_path / "program.py").write_text(program)
        monkeypatch.setattr(packing, "__file__", str(tmp_path / "program.py"))
    np.testing.assert_array_equal(*read_both_ways(path))
    assert len(own_pieces) == PIECES


def test_the_read_is_whole_if_side_readers_are_killed(path, own_pieces, processes, monkeypatch):
    pack = packing.pack

    def kill_and_pack(*args):
        for process in processes:
            process.send_signal(signal.SIGTERM)
        return pack(*args)

    monkeypatch.setattr(packing, "pack", kill_and_pack)
    np.testing.assert_array_equal(*read_both_ways(path))
    assert len(processes) == 2


def test_ctrl_c_leaves_no_side_reader_and_no_lock(path, own_pieces, processes, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(packing, "pack", interrupt)
    with pytest.raises(KeyboardInterrupt):
        read_both_ways(path)
    assert [process.returncode is not None for process in processes] == [True, True]
    with closing(sqlite3.connect(path, timeout=0)) as connection:
        assert connection.execute("PRAGMA journal_mode = DELETE").fetchone() == ("delete",)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems insist on an encoding")
def test_a_file_whose_name_is_not_utf_8_is_shared_too(path, own_pieces):
    renamed = path.rename(path.with_name(os.fsdecode(b"pr\xfcfstand.sqlite")))
    np.testing.assert_array_equal(*read_both_ways(renamed))
    assert len(own_pieces) < PIECES


def test_a_short_read_starts_no_process(path, processes):
    np.testing.assert_array_equal(*read_both_ways(path))
    assert not processes


def test_a_gap_that_is_longer_than_a_piece_and_a_second_source_keep_the_order(path, request):
    sql(path, "UPDATE records SET time_us = time_us + 30 * 86400000000 WHERE time_us % 180000000 = 0")
    sql(path, "INSERT INTO records (time_us, source_id, seconds) SELECT time_us, 0, 30 FROM records")
    request.getfixturevalue("own_pieces")
    np.testing.assert_array_equal(*read_both_ways(path))


def test_a_read_that_comes_short_of_its_count_is_an_error(path, monkeypatch):
    pack = packing.pack
    monkeypatch.setattr(packing, "pack", lambda *args: pack(*args[:2], f"{args[2]} AND time_us % 120000000 = 0"))
    with pytest.raises(StoreError, match="counts 3,000 records"):
        read_both_ways(path)
