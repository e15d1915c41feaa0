import pytest

from validation.ecopath import WEBS, balance_errors, dynamic_errors, errors_with_rpath_appetite


@pytest.mark.parametrize("web", WEBS)
def test_the_balance_is_rpath_s(reference, web):
    assert (balance_errors(reference, web) < 1e-3).all()


@pytest.mark.parametrize("effort", [2, 0])
@pytest.mark.parametrize(("steps_per_month", "tolerance"), [(1, 0.03), (8, 0.003)])
def test_the_bering_sea_follows_rpath(reference, effort, steps_per_month, tolerance):
    errors = dynamic_errors(reference, "EBS", effort, steps_per_month)
    assert len(errors) == 51
    assert (errors < tolerance).all()


@pytest.mark.parametrize("effort", [2, 0])
def test_stanzas_follow_rpath_when_given_its_rule_for_appetite(reference, effort):
    assert (errors_with_rpath_appetite(reference, effort) < 0.05).all()
