"""From single samples to each site's largest count of the month."""

import logging

import numpy as np
import pandas as pd

from redtide.blooms.method import DEFAULT_REGION
from redtide.errors import InputError
from redtide.region import Region

log = logging.getLogger(__name__)

SITE_DECIMALS = 4  # about 11 m
MAX_SITES = 50_000  # in one month; the sample variogram looks at every pair


def site_maxima(samples: pd.DataFrame, region: Region = DEFAULT_REGION) -> pd.DataFrame:
    """The largest count at each site in each month, for the samples in ``region``.

    ``samples`` has the columns ``date, lat, lon, cells_per_l``. The result has ``month`` in place
    of ``date``, and is sorted by month, latitude and longitude.

    >>> samples = pd.DataFrame({"date": pd.to_datetime(["2005-09-01", "2005-09-30"]),
    ...                         "lat": 27.0, "lon": [-83.0, -83.00001], "cells_per_l": [0, 5000]})
    >>> site_maxima(samples)
         month   lat   lon  cells_per_l
    0  2005-09  27.0 -83.0       5000.0
    """
    sites = _rounded(samples, "samples")
    if "date" not in samples or samples["date"].isna().any():
        raise InputError("samples: every row needs a date, in a column named date")
    sites.insert(0, "month", pd.DatetimeIndex(samples["date"]).tz_localize(None).to_period("M"))
    return _inside(sites, region).groupby(["month", "lat", "lon"], as_index=False).max()


def month_sites(sites: pd.DataFrame, region: Region) -> pd.DataFrame:
    """One month's ``lat, lon, cells_per_l``, checked, in a fixed order and with no site twice."""
    if sites.empty:
        return pd.DataFrame(np.empty((0, 3)), columns=["lat", "lon", "cells_per_l"])
    months = sites["month"].unique() if "month" in sites else ["one month"]
    if len(months) > 1:
        raise InputError(f"sites: a map is for one month, but these span {len(months)}")
    found = _inside(_rounded(sites, "sites"), region).groupby(["lat", "lon"], as_index=False).max()
    if len(found) > MAX_SITES:
        raise InputError(
            f"{months[0]} has {len(found):,} sites, over the limit of {MAX_SITES:,}: "
            "round the samples' positions to fewer decimals"
        )
    return found


def _rounded(table: pd.DataFrame, name: str) -> pd.DataFrame:
    columns = {}
    for column in ("lat", "lon", "cells_per_l"):
        if column not in table:
            raise InputError(f"{name}: no column is named {column}")
        values = pd.to_numeric(table[column], errors="coerce").to_numpy(float, na_value=np.nan)
        is_count = column == "cells_per_l"
        bad = ~np.isfinite(values) | (is_count & (values < 0))
        if bad.any():
            row = int(bad.argmax())
            raise InputError(
                f"{name}, row {table.index[row]}: {column} is {table[column].iloc[row]}, "
                f"which is not a {'count' if is_count else 'position'}"
            )
        columns[column] = values if is_count else values.round(SITE_DECIMALS)
    return pd.DataFrame(columns)


def _inside(sites: pd.DataFrame, region: Region) -> pd.DataFrame:
    inside = region.contains(sites["lon"].to_numpy(), sites["lat"].to_numpy())
    if not inside.all():
        log.info("%d of %d samples lie outside the region", (~inside).sum(), inside.size)
    return sites[inside]
