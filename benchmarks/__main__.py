"""Time redtide beside its peers, print the result, and write it to docs/performance.md."""

import os
import platform
import tempfile
from pathlib import Path

from benchmarks import commands, engine, large_record, osmose
from validation.reference import ROOT, find_reference


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text(encoding="utf-8").splitlines() if info.exists() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor())


def main() -> None:
    reference = find_reference()
    sections = [
        f"# Performance\n\n`make bench` writes this page. These figures are from {os.cpu_count()} "
        f"cores of an {processor()},\nunder {platform.system()} and Python "
        f"{platform.python_version()}. Ratios to peers are measured in the same run.\n"
    ]
    with tempfile.TemporaryDirectory() as work:
        if reference:
            sections.append(
                commands.section(reference.parent / "cases" / "kriging.toml", Path(work))
            )
            sections.append(osmose.section(reference, Path(work)))
        sections.append(engine.section(reference))
        sections.append(large_record.section(Path(work)))
    page = "\n".join(sections)
    print(page)
    if reference:
        (ROOT / "docs" / "performance.md").write_text(page, encoding="utf-8", newline="\n")
    else:
        print(
            "Without the reference data the real record is not timed, and the page is left as it is."
        )


if __name__ == "__main__":
    main()
