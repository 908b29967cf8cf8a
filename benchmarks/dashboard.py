"""What a two-year chart costs, and whether ten open dashboards make the logger miss a record."""

import json
import re
import shutil
import subprocess
import time
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from playwright.sync_api import sync_playwright

from benchmarks.measuring import ROOT, THERMORIG
from benchmarks.storage import CHANNELS, RECORDS, write_campaign
from daq.store.series import EARLIEST, LATEST
from rigs.stand.config import load_config
from thermorig import open_stand
from thermorig.web.views import Views


def seconds(work) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def chart_cost(path: Path) -> None:
    """Each view is new, so that nothing is answered from memory."""
    config = load_config(path)
    stand = open_stand(path)
    pairs = [
        (
            seconds(lambda: stand.read(channels=["t0"])),
            seconds(lambda: json.dumps(Views(config).history("t0", EARLIEST, LATEST))),
        )
        for _ in range(25)
    ]
    read, chart = map(min, zip(*pairs, strict=True))
    points = len(Views(config).history("t0", EARLIEST, LATEST)["values"])
    print(
        f"two years of a channel: {points} points in {chart:.3f} s, {chart / read:.2f} of reading it once", flush=True
    )


def ten_dashboards(path: Path, records: int = 90) -> None:
    """The logger's virtual instruments fill channels of their own, beside the two years of imported ones."""
    live = (f'channels.live{n} = {{ device = "a", input = "M{n:02d}", unit = "°C" }}' for n in range(CHANNELS))
    with path.open("a", encoding="utf-8") as file:
        file.write(
            "\n".join(["", 'logging.interval = "1 s"', 'devices.a = { driver = "almemo", port = "COM1" }', *live])
        )
    options = {"stdout": subprocess.PIPE, "text": True, "cwd": ROOT}
    with (
        subprocess.Popen([*THERMORIG, "serve", path, "--port", "0"], **options) as server,
        sync_playwright() as playwright,
    ):
        address = re.search(r"http\S+", server.stdout.readline())[0]
        # The browsers stand for other people's computers, so their own start-up is not held against the logger.
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        pages = [browser.new_page() for _ in range(10)]
        for page in pages:
            page.goto(address)
        with subprocess.Popen([*THERMORIG, "log", path, "--simulate", "--records", str(records)], **options) as logger:
            while logger.poll() is None:
                for page in pages:
                    page.click('[data-seconds="Infinity"]')
                time.sleep(5)
            times = [line.split()[0] for line in logger.stdout if " stored " in line]
        server.terminate()
    span = (datetime.fromisoformat(times[-1]) - datetime.fromisoformat(times[0])).total_seconds() + 1
    print(f"ten browsers on the whole campaign: {len(times)} records in {span:.0f} s, {span - len(times):.0f} missed")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        stand_file, log = write_campaign(Path(scratch), RECORDS)
        open_stand(stand_file).import_files(log)
        chart_cost(stand_file)
        ten_dashboards(stand_file)
