"""Every fenced example and every link in the README and the docs."""

import json
import os
import re
from contextlib import ExitStack

import pytest

from mmpad_core import MMPAD, check, read_series
from tests.conftest import REPOSITORY, skip_or_fail
from tests.docs import files
from tests.docs.shell import Shell
from tests.tsb_ad.mirror import serving

PAGES = [
    REPOSITORY / "README.md",
    REPOSITORY / "CHANGELOG.md",
    *sorted((REPOSITORY / "docs").glob("*.md")),
]
FENCE = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.DOTALL | re.MULTILINE)
# Output or a diagram; run by tests/browser/test_proxy.py; for Windows.
NOT_RUN_HERE = ("text", "nginx", "powershell")

each_page = pytest.mark.parametrize("page", PAGES, ids=[page.name for page in PAGES])


@pytest.fixture
def shell(tmp_path, monkeypatch):
    files.furnish(tmp_path)
    (tmp_path / "data").mkdir()
    for name, content in (benchmark := files.benchmark()).items():
        (tmp_path / "data" / name).write_bytes(content)
    monkeypatch.chdir(tmp_path)
    with ExitStack() as cleanup:
        environment = {
            "MMPAD_DATA": tmp_path / "data",
            "MMPAD_RESULTS": tmp_path / "results",
            "MMPAD_MIRROR": cleanup.enter_context(serving(benchmark)).url,
            "ARROW_DEFAULT_MEMORY_POOL": "system",  # or the command would leave it set
            "PYTHONPATH": REPOSITORY,
            "no_proxy": "*",
        }
        for name, value in environment.items():
            monkeypatch.setenv(name, os.fspath(value))
        yield Shell(cleanup)


@each_page
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_examples_run(page, shell):
    names, lacking = {}, None
    for language, code in FENCE.findall(page.read_text("utf-8")):
        print(code)  # so that a failure shows how far the page got
        lines = code.replace("\\\n", " ").splitlines()
        if language == "python":
            try:
                exec(compile(code, page.name, "exec"), names)
            except ModuleNotFoundError as error:
                if error.name != "TSB_AD":
                    raise
                lacking = "an example needs TSB-AD's own package: .ci/run shows how to install it"
        elif language == "sh":
            for line in lines:
                shell.run(line)
        elif language == "console":
            for line in (line[2:] for line in lines if line.startswith("$ ")):
                shell.run(line)
        elif language == "json":
            assert json.loads(code)
        else:
            assert language in NOT_RUN_HERE, f"Name the language of this example:\n{code}"
    if lacking:
        skip_or_fail(lacking)


@pytest.mark.parametrize("name", ["README.md", "docs/baselines.md"])
def test_the_output_that_is_shown_is_the_real_one(name, shell, capsys):
    compared = 0
    for language, code in FENCE.findall((REPOSITORY / name).read_text("utf-8")):
        for example in code.split("$ ")[1:] if language == "console" else ():
            command, _, shown = example.partition("\n")
            shell.run(command)
            printed = capsys.readouterr().out
            if shown:
                assert printed.strip() == shown.strip()
                compared += 1
    assert compared >= 2


def test_the_tutorials_sliders_do_what_it_says():
    twins = read_series(REPOSITORY / "sample_data/repeated_anomaly.csv")
    assert [len(MMPAD(k=k).fit(twins).events()) for k in (5, 1, 2)] == [2, 0, 2]

    pump = read_series(REPOSITORY / "sample_data/pump_station.csv")
    for dims, expected in ((1, [(18, 3), (19, 1)]), (3, [(18, 3)])):
        events = check(pump, dims=dims).events
        assert [(pump.time[event.start].day, len(event.channels)) for event in events] == expected


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", page.read_text("utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", FENCE.sub("", page.read_text("utf-8"))):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link
