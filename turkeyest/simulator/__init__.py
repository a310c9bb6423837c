"""Harvest rules, utilities, monitoring, and the forward simulator that runs them. No PyMC."""
