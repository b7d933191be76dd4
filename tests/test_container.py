"""The Dockerfile's own commands, run without a container."""

import json
import os
import re
import subprocess
import sys

from tests.browser.driver import serve
from tests.conftest import REPOSITORY
from tests.tsb_ad.mirror import closed_port


def instruction(name):
    text = (REPOSITORY / "Dockerfile").read_text("utf-8")
    return json.loads(re.search(rf"^{name} .*?(\[.*\])$", text, re.MULTILINE)[1])


def test_the_health_check_follows_the_entry_point(tmp_path):
    port, (program, command, *flags) = closed_port(), instruction("ENTRYPOINT")
    assert (program, command) == ("mmpad", "app")

    def is_healthy():
        probe = [sys.executable, *instruction("HEALTHCHECK")[1:]]
        environment = os.environ | {"STREAMLIT_SERVER_PORT": str(port)}
        return subprocess.run(probe, env=environment, capture_output=True).returncode == 0

    assert not is_healthy()
    with serve(tmp_path, port=port, flags=[*flags, "--host=127.0.0.1", "--base-path=/a/b"]):
        assert is_healthy()
