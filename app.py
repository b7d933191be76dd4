"""MMPAD Explorer. Start it with `streamlit run app.py` or `mmpad app`."""

from pages.parts import navigation

navigation.run()
