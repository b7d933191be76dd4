import socket

import pytest

from mmpad_core.cli import app
from mmpad_core.cli.main import main


def test_the_command_passes_on_the_checkouts_settings():
    command = app.server_arguments("127.0.0.1", None)
    assert {"--theme.dark.primaryColor=#3D93D6", "--client.toolbarMode=viewer"} <= set(command)
    assert not [flag for flag in command if flag.startswith("--server.port")]


def test_by_default_it_is_private():
    command = app.server_arguments("127.0.0.1", None)
    assert {"--server.address=127.0.0.1", "--browser.gatherUsageStats=False"} <= set(command)
    hosts = [flag.split("=")[1] for flag in command if flag.startswith("--server.allowedHosts")]
    assert hosts == ["127.0.0.1", "::1", "localhost"]


def test_another_host_is_taken_as_told():
    command = app.server_arguments("0.0.0.0", 9000)
    assert {"--server.address=0.0.0.0", "--server.port=9000", "--server.allowedHosts=*"} <= set(
        command
    )


@pytest.mark.parametrize("host", ["127.0.0.1", "0.0.0.0"])
def test_allowed_names_are_the_only_ones_beside_loopback(host):
    given = ["Tools.Example.org.", "*.lab.example", "bücher.example", "[fd00:0::1]"]
    command = app.server_arguments(host, None, given, "/tools/mmpad/")
    hosts = {flag.split("=")[1] for flag in command if flag.startswith("--server.allowedHosts")}
    named = {"tools.example.org", "*.lab.example", "xn--bcher-kva.example", "fd00::1"}
    assert hosts == {"127.0.0.1", "::1", "localhost", host, *named}
    assert "--server.baseUrlPath=tools/mmpad" in command


def test_a_port_in_use_is_a_clear_error(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["app", "--port", str(taken.getsockname()[1])]) == 2
    assert "Choose another --port" in capsys.readouterr().err


@pytest.mark.parametrize(
    "flags",
    [
        ["--port", "70000"],
        ["--port", "0"],
        ["--host", ""],
        *(["--allow-host", name] for name in ("", "https://a.example", "a.example:80", "a,b")),
        *(["--base-path", path] for path in ("a b", "/a/../b", "https://a.example/b", "a//b")),
    ],
)
def test_an_impossible_address_is_a_clear_error(flags, capsys):
    assert main(["app", *flags]) == 2
    assert flags[0] in capsys.readouterr().err


def test_a_foreign_origin_is_refused_without_looking_up_our_address(monkeypatch):
    from streamlit.web.server.server_util import is_url_from_allowed_origins

    import pages.frame.navigation  # noqa: F401

    attempts = []
    monkeypatch.setattr(socket, "socket", lambda *args, **_: attempts.append(args))
    monkeypatch.setattr(socket, "getaddrinfo", lambda *args, **_: attempts.append(args))
    assert not is_url_from_allowed_origins("http://another-site.invalid")
    assert not attempts
