"""Sample a PyMC model, and store, summarise and check the draws. Library versions matter only here."""

import warnings

# PyMC 5 and nutpie import ArviZ 0.23, which announces its successor. We support both, so users need not act.
warnings.filterwarnings("ignore", message=r"\s*ArviZ is undergoing a major refactor", category=FutureWarning)
