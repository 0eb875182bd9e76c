import pytest

from lib.studies.shelf_life import Accounts


@pytest.fixture(scope="session")
def accounts(sample):
    return Accounts.from_country(sample.country)
