"""Plots, the HTML report, and the folders of results."""
