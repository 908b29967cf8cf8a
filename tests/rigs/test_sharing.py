from analysis.energy import Energy
from rigs.analyses.groups import Comparison
from rigs.data import reading
from rigs.data.tables import Scope
from rigs.stand.config import load_config
from thermorig import HeatPumpFit, open_stand
from thermorig.report.outcomes import gather


def test_a_report_reads_the_store_once_and_has_the_commands_results(heat_pump_file, monkeypatch):
    alone, reads = open_stand(heat_pump_file).energy(), []
    read_raw = reading.read_raw
    monkeypatch.setattr(reading, "read_raw", lambda *args, **keys: reads.append(args) or read_raw(*args, **keys))
    outcomes = gather(Scope(load_config(heat_pump_file)), 10, lambda share: None)
    assert len(outcomes.results) >= 3
    assert len(reads) == (2 if load_config(heat_pump_file).file.tank else 1)
    assert outcomes.results["Heat-pump energy"].total == alone.total


def test_only_the_comparisons_wait_until_they_are_needed(heat_pump_file):
    shares = []
    outcomes = gather(Scope(load_config(heat_pump_file)), 400, shares.append)
    at_once = [outcomes.of(kind) for kind in (Energy, HeatPumpFit)]
    done_at_once = len(shares)
    assert all(at_once)
    assert [comparison.by for comparison in outcomes.of(Comparison)] == ["month"]
    assert len(outcomes.results) + len(outcomes.problems) == len(shares) == done_at_once + 1
    labels = list(outcomes.results)
    assert labels.index("Heat pump by month") < labels.index("Heat-pump energy")
