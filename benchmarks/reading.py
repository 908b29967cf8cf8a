"""The FHW year from its store: `read()` beside Parquet, and its report beside one fit."""

from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import sunpeek_exampledata

from benchmarks.measuring import ROOT, THERMORIG, compare, measure, timed
from thermorig import open_stand

STAND = ROOT / "config" / "stands" / "fhw-graz.toml"

if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        store = f"{scratch}/year.sqlite"
        parquet = Path(scratch) / "year.parquet"
        stand = open_stand(STAND, store)
        stand.import_files(sunpeek_exampledata.DEMO_DATA_PATH_1YEAR)
        stand.read().to_parquet(parquet)
        costs = timed(5, ours=lambda: open_stand(STAND, store).read(), parquet=lambda: pd.read_parquet(parquet))
        compare("read() beside pandas.read_parquet", *costs.values())

        # Each is a whole command, as a user runs it. They take turns, and the fastest of each counts.
        fit = (*THERMORIG, "fit", "collector", STAND, "--method", "dynamic", "--db", store)
        report = (*THERMORIG, "report", STAND, "--db", store, "--out", f"{scratch}/report.html")
        reports, fits = zip(*((measure(*report), measure(*fit)) for _ in range(5)), strict=True)
        compare("The report beside one dynamic fit", min(reports), min(fits))
