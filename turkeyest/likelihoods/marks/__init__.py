"""How band recoveries and telemetry arise from two hazards: that of each hunt, and that of all other deaths."""
