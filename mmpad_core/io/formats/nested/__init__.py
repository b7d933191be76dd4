"""This package reads JSON and MATLAB files, in which the table first has to be found."""
