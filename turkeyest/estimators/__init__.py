"""A package for each kind of fit, and the one table that lists them."""
