"""The model as an ordinary PyMC model: building it, ArviZ's groups from it, and a fit from a user's own sampling."""

from turkeyest.inference.libraries import prepare_pymc

prepare_pymc()
