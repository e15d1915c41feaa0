"""Write docs/validation.md. Run it from the top of a checkout, as ``make validate`` does."""

import sys

from validation import automap, cases, ecopath, foregone, known_truth, map_skill, nwacs, resolution
from validation.reference import ABSENT, ROOT, find_reference

HEADING = """\
# Validation

`make validate` writes this page from third-party reference data, which it finds through
`REDTIDE_REFERENCE_DATA`. Those data are not part of redtide. With them in place, `make test` also
checks the targets named here. Timings are in [performance.md](performance.md).
"""


def main() -> None:
    reference, work = find_reference() or sys.exit(ABSENT), ROOT / "build" / "validation"
    sections = [
        HEADING,
        cases.section(reference, work),
        map_skill.section(reference, work),
        known_truth.section(reference),
        automap.section(reference),
        ecopath.section(reference),
        nwacs.section(reference),
        resolution.section(reference, work),
        foregone.section(),
    ]
    (ROOT / "docs" / "validation.md").write_text(
        "\n".join(sections), encoding="utf-8", newline="\n"
    )


if __name__ == "__main__":
    main()
