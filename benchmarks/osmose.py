"""One replicate of the individual-based model."""

from pathlib import Path

from benchmarks.commands import measure
from validation.markdown import verdict

MOST_SECONDS, MOST_MB = 30, 500


def section(reference: Path, work: Path) -> str:
    config = reference / "osmose-wfs" / "config"
    command = "osmose", "run", config, "--out", work / "osmose", "--replicates", 1, "--jobs", 1
    measure(*command, "--years", 1)  # compiles the loops
    seconds, gb = measure(*command)
    return f"""\
## The individual-based model

`redtide osmose run` on the OSMOSE-WFS configuration: one replicate of 134 years on one core, with
its tables and figures, once the loops are compiled.

| | Measured | Target | |
| --- | --- | --- | --- |
| Seconds | {seconds:.1f} | {MOST_SECONDS} | {verdict(seconds <= MOST_SECONDS)} |
| Peak MB | {1000 * gb:.0f} | {MOST_MB} | {verdict(1000 * gb <= MOST_MB)} |
"""
