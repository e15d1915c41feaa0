import pytest
from hypothesis import settings

from validation.reference import ABSENT, find_reference

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of third-party reference data, which is not part of the project."""
    return find_reference() or pytest.skip(ABSENT)
