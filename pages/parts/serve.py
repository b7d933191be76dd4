"""The `streamlit` command without its look-ups of this machine's addresses.

`mmpad app` runs this file, so that they are off before the first connection.
"""

from streamlit import net_util


def forbid_address_lookups() -> None:
    """Streamlit asks an outside service for the public address when another site's page knocks."""
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


if __name__ == "__main__":
    from streamlit.web.cli import main

    forbid_address_lookups()
    main(prog_name="streamlit")
