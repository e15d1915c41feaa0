"""Real EwE models, run on their own maps and through the pipeline."""

import numpy as np
import pandas as pd
import pytest

import redtide


@pytest.mark.parametrize(
    ("name", "scenario"),
    [
        ("Anchovy_Bay_Spatial.ewemdb", None),
        ("Baltic_Sea_MSP.eiixml", None),
        ("NGoM.eweaccdb", None),
        *(("Tampa_Bay.ewemdb", name) for name in ("fivefive", "OneColumn", "TampaBay2km")),
    ],
)
def test_a_model_runs_ten_years_on_its_own_map(reference, name, scenario):
    web = redtide.read_foodweb(reference / "ewe" / name, ecospace_scenario=scenario)
    run = redtide.simulate(web, 10, spatial=True)
    assert run.iloc[0].to_numpy() == pytest.approx(redtide.balance(web)["biomass"].to_numpy())
    assert np.isfinite(run).all(axis=None) and (run > 0).all(axis=None)


def test_the_northern_gulf_model_gives_table_1_for_its_own_stanzas(reference, tmp_path, caplog):
    overrides = [
        f"model.foodweb={(reference / 'ewe' / 'NGoM.eweaccdb').as_posix()}",
        "assessment.first_year=2004",
        "assessment.last_year=2005",
        "ensemble.runs=91",
    ]
    case = reference.parent / "cases" / "kriging.toml"
    out = redtide.run(case, tmp_path, until="tables", overrides=overrides)
    table = pd.read_csv(out / "tables" / "mortality.csv", index_col="year").drop(columns="coverage")
    assert list(table) == ["age-0", "age-1-2", "age-3+", "all ages"]
    assert (table.loc[2005] > 5 * table.loc[2004]).all()
    assert any("no habitat preferences" in m and "red grouper 3+" in m for m in caplog.messages)
