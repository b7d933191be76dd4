"""This module lists the pages and their addresses."""

from pathlib import Path

import streamlit as st

from mmpad_core.system.paths import watch_states

# A page's address is its file's name, which is also what a cold server takes it to be.
PAGES = {
    "explore": "Explore",
    "inspect": "Inspect",
    "files": "Files",
    "watch": "Watch",
    "profiles": "Profiles",
    "k_of_n": "K-of-N",
    "tuning": "Tuning",
    "benchmark": "Benchmark",
}
HOME = "explore"


def base_path() -> str:
    """Return the path that the dashboard is served under, such as "/mmpad", or "" at the root."""
    base = st.get_option("server.baseUrlPath").strip("/")
    return base and f"/{base}"


def page(name: str) -> st.Page:
    """Return the Streamlit page for the script of this name."""
    # No icon: the browser would fetch it from a font service to use as the page's favicon.
    script = Path(__file__).resolve().parents[1] / f"{name}.py"
    home = name == HOME
    return st.Page(
        script,
        title=PAGES[name],
        url_path="home" if home else name,
        default=home,
        visibility="hidden" if name == "watch" and not watch_states() else "visible",
    )
