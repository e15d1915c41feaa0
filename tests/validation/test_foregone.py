from validation import foregone


def test_table_e1s_eggs_and_larvae():
    met = foregone.e1_errors().abs() <= 0.15
    assert len(met) == 58
    assert (met["egg_survival"] & met["egg_to_age_1_g"]).mean() >= 0.9
    assert met.filter(like="larva").all(axis=None)


def test_lifetime_production_from_2_mm():
    found = foregone.lifetime_from_2_mm()
    assert found["taxon"].nunique() == 3
    assert (found[["error", "with the printed a"]].abs() <= 0.15).all(axis=None)


def test_table_e2():
    assert (foregone.e2_errors()["error"].abs() <= 0.15).all()


def test_table_5_1s_survival_includes_the_egg_stage():
    found = foregone.table_5_1_errors()
    found = found.query("quantity == 'survival_from_spawning' and taxon != 'red grouper'")
    assert len(found) == 5
    assert (found["error"].abs() <= 0.02).all()
