"""The records of marked animals: band releases and recoveries, telemetry, and the yearly harvest beside them."""
