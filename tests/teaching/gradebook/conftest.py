import shutil

import pytest

from tests.teaching.gradebook.week import Week


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """The usual notebooks run once. Each test starts with what that stored."""
    week = Week(tmp_path_factory.mktemp("week"))
    week.run({f"{student}.ipynb": week.notebook(student) for student in week.SCORES})
    return week.out / ".results"


@pytest.fixture
def week(tmp_path, results):
    week = Week(tmp_path)
    shutil.copytree(results, week.out / ".results")
    return week
