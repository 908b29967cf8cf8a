"""The logger's memory over two simulated years, and its pace with 200 channels at one record a second."""

import subprocess
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.direct import write_stand
from benchmarks.measuring import ROOT, THERMORIG, resident_megabytes
from thermorig import open_stand

_METER = [f"{what}_l{phase}" for what in ("voltage", "current", "power") for phase in (1, 2, 3)] + ["frequency"]


def wide_stand(folder: Path) -> Path:
    """Five ALMEMOs of 20 channels, and ten meters of 10 on one bus, all at ports that `emulate` can serve."""
    lines = ['site.timezone = "UTC"', 'logging.interval = "1 s"']
    for n in range(5):
        lines.append(f'devices.a{n} = {{ driver = "almemo", port = "{folder}/tty{n}" }}')
        lines += [
            f'channels.t{n}_{m} = {{ device = "a{n}", input = "M{m:02d}", unit = "°C", sensor = "thermocouple-k" }}'
            for m in range(20)
        ]
    for n in range(10):
        lines.append(
            f"devices.m{n} = "
            f'{{ driver = "modbus", profile = "eastron-sdm630", port = "{folder}/bus", address = {n + 1} }}'
        )
        lines += [f'channels.{name}_{n} = {{ device = "m{n}", input = "{name}" }}' for name in _METER]
    (folder / "wide.toml").write_text("\n".join(lines), encoding="utf-8")
    return folder / "wide.toml"


def watch(*arguments: object) -> list[float]:
    """The process's resident memory [MB], once a second."""
    with subprocess.Popen([*THERMORIG, *map(str, arguments)], stdout=subprocess.DEVNULL, cwd=ROOT) as process:
        sizes = []
        while process.poll() is None:
            sizes.append(resident_megabytes(process.pid))
            time.sleep(1)
    assert process.returncode == 0
    return [size for size in sizes if size]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        path = wide_stand(Path(scratch))
        with subprocess.Popen([*THERMORIG, "emulate", path], stdout=subprocess.PIPE, cwd=ROOT) as emulator:
            emulator.stdout.readline()
            sizes = watch("log", path, "--records", 120)
            emulator.terminate()
        frame, gaps = open_stand(path).read(), open_stand(path).status().gap_count
        print(
            f"{frame.shape[1]} channels each second: {len(frame)} records, {gaps} gaps, "
            f"{frame.isna().sum().sum()} values missing, {max(sizes):.0f} MB",
            flush=True,
        )

        sizes = watch(
            "simulate", write_stand(Path(scratch), "bench", ('sample_every = "10 s"', "")).path, "--days", 730
        )
        early, late = max(sizes[: len(sizes) // 5]), max(sizes)
        print(
            f"two years, virtual instruments included: {early:.1f} MB in the first fifth, {late:.1f} MB at most "
            f"({late / early:.3f})"
        )
