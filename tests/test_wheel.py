"""The built wheel, run from outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile

import pytest

from tests.conftest import REPOSITORY

OPEN_THE_DASHBOARD = """
from streamlit.testing.v1 import AppTest
from mmpad_core.system.paths import dashboard_dir
app = AppTest.from_file(str(dashboard_dir() / "app.py"), default_timeout=120).run()
assert not app.exception, app.exception
from mmpad_core.cli.app import server_arguments
assert "--browser.gatherUsageStats=False" in server_arguments("127.0.0.1", None)
import pages
print(pages.__file__)
"""


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(build, cwd=REPOSITORY, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def python(installed, *arguments):
    environment = os.environ | {"PYTHONPATH": str(installed)}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.check_output(command, cwd=installed.parent, env=environment, text=True)


def test_it_installs_one_name_with_every_file_of_the_product(installed):
    assert [path.name for path in installed.iterdir() if not path.suffix] == ["mmpad_core"]
    for folder, home in [("mmpad_core", ""), ("pages", "dashboard"), ("sample_data", "dashboard")]:
        target = installed / "mmpad_core" / home / folder if home else installed / folder
        for file in (REPOSITORY / folder).rglob("*.*"):
            packed = (target / file.relative_to(REPOSITORY / folder)).exists()
            assert packed == ("__pycache__" not in file.parts), file


def test_the_command_scores_a_sample(installed):
    sample = installed / "mmpad_core" / "dashboard" / "sample_data" / "repeated_anomaly.csv"
    found = python(installed, "-m", "mmpad_core.cli.main", "detect", sample, "--json")
    assert json.loads(found)["events"]


def test_the_dashboard_opens_from_the_installed_pages(installed):
    assert python(installed, "-c", OPEN_THE_DASHBOARD).startswith(str(installed))
