"""The report's section on each kind of fit, in a module named as the estimator is."""
