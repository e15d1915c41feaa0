"""Write the mortality, selectivity and run tables."""

import logging
from pathlib import Path

from redtide.blooms.coverage import year_coverage
from redtide.mortality.summary import Measure, mortality_table, selectivity_table, summarise
from redtide.pipeline.context import Context
from redtide.pipeline.steps.ensemble import RUNS
from redtide.pipeline.steps.maps import MONTHS
from redtide.report.delimited import read_csv, write_csv
from redtide.runs import format_ranges

log = logging.getLogger(__name__)

NAMES: dict[Measure, str] = {"mortality": "mortality", "realised": "mortality_realised"}


def build(context: Context, folder: Path) -> None:
    coverage = year_coverage(read_csv(context.built("maps", MONTHS)))
    runs = read_csv(context.built("ensemble", RUNS))

    tables = {"runs": runs, "coverage": coverage.reset_index()}
    for measure, name in NAMES.items():
        tables[name] = mortality_table(runs, measure).join(coverage["coverage"]).reset_index()
        tables[f"{name}_summary"] = summarise(runs, measure).join(coverage["coverage"], on="year")

    assessment = context.settings.assessment
    asked = list(dict.fromkeys(assessment.selectivity_years)) or list(assessment.years)
    if outside := set(asked) - set(assessment.years):
        log.warning(
            "selectivity years outside the assessment are left out: %s", format_ranges(outside)
        )
    selectivity = selectivity_table(mortality_table(runs), [y for y in asked if y not in outside])
    if empty := list(selectivity.columns[selectivity.isna().all()]):
        log.warning("no selectivity in %s, for lack of any mortality", format_ranges(empty))
    tables["selectivity"] = selectivity.reset_index()

    for name, table in tables.items():
        write_csv(table, folder / "tables" / f"{name}.csv", synthetic=context.synthetic)
