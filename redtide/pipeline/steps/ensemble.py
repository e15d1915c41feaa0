"""Run the scenarios that are not yet in the cache, and gather their outcomes."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from redtide.arrays import Floats
from redtide.ecospace.model import build_model
from redtide.mortality.experiment import Experiment, Outcome, prepare_experiment, run_scenario
from redtide.mortality.measures import run_table
from redtide.mortality.scenarios import SCENARIOS, Scenario
from redtide.pipeline.cache import Arrays, cache_key
from redtide.pipeline.context import Context
from redtide.pipeline.steps.maps import read_red_tide
from redtide.pipeline.tasks import GRID_FILES, MODEL_FILES, MODEL_SETTINGS
from redtide.report.delimited import write_csv
from redtide.runs import parse_runs

log = logging.getLogger(__name__)

RUNS = "_runs.csv"
STOCK_MAPS = {name: f"_{name}.npy" for name in ("biomass", "killed", "control_biomass")}
"""Each is (stanza, year, water cell)."""


def build(context: Context, folder: Path) -> None:
    settings, sources, cache = context.settings, context.sources, context.cache("scenarios")
    blooms = read_red_tide(context).to_numpy()[:, sources.grid.water]
    keys = _keys(context, blooms)
    runs = [0, *parse_runs(settings.ensemble.runs)]
    pending = [runs[n] for n in context.pending(cache, [keys[run] for run in runs])]
    log.info("running %d of %d scenarios, the control included", len(pending), len(runs))
    if pending:
        items = {keys[run]: SCENARIOS[run] for run in pending}
        context.compute("Running scenarios", _run, _experiment(context, blooms), items, cache)
    cache.keep_only(keys)

    tables, fields = [], dict[str, Floats]()
    for run in runs:
        outcome = Outcome(**cache.load(keys[run]))
        tables.append(run_table(SCENARIOS[run], outcome, sources.stock, sources.months[0].year))
        if run == 0:
            fields["control_biomass"] = outcome.biomass_map
            continue
        for name, field in ("biomass", outcome.biomass_map), ("killed", outcome.kill_map):
            fields[name] = fields.get(name, 0) + field / (len(runs) - 1)
    write_csv(pd.concat(tables), folder / RUNS, synthetic=False)
    for name, path in STOCK_MAPS.items():
        np.save(folder / path, fields[name].swapaxes(0, 1))


def _keys(context: Context, blooms: Floats) -> list[str]:
    """By run number, for all runs: those not asked for now stay valid for later."""
    settings = context.settings.flat("ensemble", *MODEL_SETTINGS)
    del settings["ensemble.runs"]
    files = context.pipeline.files((*GRID_FILES, *MODEL_FILES))
    contents = (path.name + context.graph.digest(path) for path in files)
    water = context.sources.grid.water
    common = cache_key(repr(settings), water.tobytes(), blooms.tobytes(), *contents)
    return [cache_key(common, repr(scenario)) for scenario in SCENARIOS]


def _experiment(context: Context, blooms: Floats) -> Experiment:
    settings, sources = context.settings, context.sources
    log.info("spinning up the model; the first run on a machine also compiles it")
    with threadpool_limits(1):
        steps = settings.model.steps_per_month
        model = build_model(sources.balance, sources.seascape, steps, sources.model_years)
        return prepare_experiment(
            model,
            sources.stock,
            blooms,
            settings.model.spin_up_years,
            settings.ensemble.max_proportion_killed,
        )


def _run(experiment: Experiment, scenario: Scenario) -> Arrays:
    return run_scenario(experiment, scenario)._asdict()
