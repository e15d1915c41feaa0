"""How far each year's maps can be trusted."""

import pandas as pd

UNKNOWN_STATUSES = ("not_observed", "no_footprint")
COMPLETE = "complete"
# In Florida's complete records even the great bloom of 2005 left 40% of site-months at zero.
LEAST_ZERO_SHARE = 0.25


def year_coverage(months: pd.DataFrame) -> pd.DataFrame:
    """By year, from the table of months: what was observed, and a verdict in ``coverage``."""
    status = months["status"]
    counts = pd.DataFrame(
        {
            "year": months["month"].str[:4].astype(int),
            "months_observed": ~status.isin(UNKNOWN_STATUSES),
            "months_fit_failed": status == "fit_failed",
            "months_empty_footprint": status == "empty_footprint",
            "site_months": months["sites"],
            "zeros": months["sites"] - months["positive_sites"],
        }
    )
    years = counts.astype(int).groupby("year").sum()
    years["zero_share"] = years.pop("zeros") / years["site_months"].where(years["site_months"] > 0)
    years["coverage"] = [
        _verdict(year.months_observed, year.months_fit_failed, year.zero_share)
        for year in years.itertuples()
    ]
    return years


def _verdict(observed: int, fit_failed: int, zero_share: float) -> str:
    flags = []
    if observed < 12:
        flags.append(f"{12 - observed} of 12 months not observed")
    if zero_share < LEAST_ZERO_SHARE:
        flags.append(f"few zero counts ({zero_share:.0%} of site-months)")
    if fit_failed:
        flags.append(f"no variogram in {fit_failed} of 12 months")
    return "; ".join(flags) or COMPLETE
