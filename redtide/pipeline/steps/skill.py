"""Cross-validate the surfaces in the months that have a bloom."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from redtide.arrays import Bools
from redtide.blooms.method import MapMethod
from redtide.blooms.projection import Projection
from redtide.blooms.skill import NEARSHORE_KM, cross_validate, skill_tables
from redtide.pipeline.cache import Arrays, cache_key
from redtide.pipeline.context import Context
from redtide.report.delimited import write_csv
from redtide.report.figures.coast import land

log = logging.getLogger(__name__)


def build(context: Context, folder: Path) -> None:
    if context.settings.inputs.maps:
        log.info("ready-made maps have no samples to be cross-validated against")
        return
    chosen = context.settings.maps.method
    method = replace(MapMethod(), region=chosen.region, seed=chosen.seed)
    months = [
        sites[["lat", "lon", "cells_per_l"]]
        for sites, _ in context.sources.month_inputs
        if (sites["cells_per_l"] >= chosen.min_cells_per_l).sum() >= chosen.min_sites
    ]
    if not months:
        log.warning("no month has enough high counts to cross-validate the surfaces")
        return
    cache = context.cache("skill")
    keys = [cache_key(repr(method), sites.to_numpy().tobytes()) for sites in months]
    items = {keys[n]: months[n] for n in context.pending(cache, keys)}
    context.compute("Cross-validating", _validate, method, items, cache)
    cache.keep_only(keys)

    sites = pd.concat(months)
    chances = np.concatenate([cache.load(key)["chances"] for key in keys], axis=1)
    tables = skill_tables(chances, sites["cells_per_l"].to_numpy(), _nearshore(sites, method))
    for name, table in zip(("map_skill", "map_reliability"), tables, strict=True):
        write_csv(table, folder / "tables" / f"{name}.csv", synthetic=context.synthetic)


def _validate(method: MapMethod, sites: pd.DataFrame) -> Arrays:
    return {"chances": cross_validate(sites, method)}


def _nearshore(sites: pd.DataFrame, method: MapMethod) -> Bools:
    west, south, east, north = method.region.bounds
    to_km = Projection.for_region(method.region).to_km
    shore = shapely.transform(land((west - 1, south - 1, east + 1, north + 1)), to_km)
    near: Bools = shapely.intersects_xy(
        shore.buffer(NEARSHORE_KM), *to_km(sites[["lon", "lat"]].to_numpy()).T
    )
    return near
