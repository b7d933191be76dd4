import os
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent


def skip_or_fail(reason):
    """Skip visibly on a developer's machine; in CI everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def tsb_ad_dir():
    """The TSB-AD subset with published results and reference curves."""
    folder = Path(os.environ.get("MMPAD_TEST_DATA", REPOSITORY.parent / "shared" / "tsb-ad"))
    if not (folder / "index.csv").is_file():
        skip_or_fail("the TSB-AD test data is missing: set MMPAD_TEST_DATA to its folder")
    return folder
