"""How records arise from animals, where more than one estimator can use it."""
