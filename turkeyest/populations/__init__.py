"""Population dynamics, one file a family of models. No PyMC."""
