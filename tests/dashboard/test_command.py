import socket
import tomllib

import pytest

from mmpad_core.cli import app
from mmpad_core.cli.main import main
from tests.conftest import REPOSITORY


def flattened(table, prefix=""):
    for name, value in table.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def test_the_command_and_the_checkout_have_the_same_settings():
    config = tomllib.loads((REPOSITORY / ".streamlit" / "config.toml").read_text())
    assert dict(flattened(config)) == app.SETTINGS


def test_by_default_it_is_private():
    command = app.server_command("127.0.0.1", None)
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=False"} <= set(command)
    hosts = [flag.split("=")[1] for flag in command if flag.startswith("--server.allowedHosts")]
    assert hosts == ["localhost", "127.0.0.1", "::1"]


def test_another_host_is_taken_as_told():
    command = app.server_command("0.0.0.0", 9000)
    assert {"--server.address=0.0.0.0", "--server.port=9000", "--server.allowedHosts=*"} <= set(
        command
    )


def test_a_port_in_use_is_a_clear_error(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err


@pytest.mark.parametrize("flags", [["--port", "70000"], ["--port", "0"], ["--host", ""]])
def test_an_impossible_address_is_a_clear_error(flags, capsys):
    assert main(["app", *flags]) == 2
    assert flags[0] in capsys.readouterr().err


def test_a_foreign_origin_is_refused_without_looking_up_our_address(monkeypatch):
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    import pages.parts.navigation  # noqa: F401

    attempts = []
    monkeypatch.setattr(socket, "socket", lambda *args, **_: attempts.append(args))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *args, **_: attempts.append(args))
    assert not is_url_from_allowed_origins("http://another-site.invalid")
    assert not attempts
