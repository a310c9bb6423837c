"""Harvest rules, the forward simulator, objectives and decision analysis. No PyMC."""
