"""From simulated futures to a recommendation, with its checks and its wording. No PyMC."""
