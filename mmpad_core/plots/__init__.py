"""This package turns data into Plotly figures and HTML reports."""
