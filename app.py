"""This script runs the dashboard. Start it with `streamlit run app.py` or `mmpad app`."""

from pages.frame import navigation

navigation.run()
