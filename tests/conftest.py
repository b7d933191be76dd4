import os
import secrets
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parent.parent

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's files or signals")
linux_only = pytest.mark.skipif(
    sys.platform != "linux", reason="it needs Linux's limits or folders"
)


def skip_or_fail(reason):
    """Skip visibly on a developer's machine; in CI everything must be present."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(autouse=True)
def workspace_folder(tmp_path_factory, monkeypatch):
    """No test can reach the user's own workspace. The folder does not exist yet."""
    folder = tmp_path_factory.getbasetemp() / "workspaces" / secrets.token_hex(8)
    monkeypatch.setenv("MMPAD_WORKSPACE", str(folder))
    return folder


@pytest.fixture(scope="session")
def tsb_ad_dir():
    """The TSB-AD subset with published results and reference curves."""
    folder = Path(os.environ.get("MMPAD_TEST_DATA", REPOSITORY.parent / "shared" / "tsb-ad"))
    if folder == Path("none"):
        pytest.skip("MMPAD_TEST_DATA says that there is no TSB-AD test data")
    if not (folder / "index.csv").is_file():
        skip_or_fail("the TSB-AD test data is missing: set MMPAD_TEST_DATA to its folder")
    return folder


@pytest.fixture(scope="session")
def field_dir(tsb_ad_dir):
    """NAB, SKAB and the everyday series, which lie beside it."""
    if not (folder := tsb_ad_dir.parent / "field").is_dir():
        skip_or_fail(f"the field data is missing from {folder}")
    return folder
