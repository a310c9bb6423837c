"""Released names must keep working, so a change to this list is a decision and never an accident."""

import turkeyest as te

PUBLIC = {
    te: "Advice Limit advise "
    "Alternative Check Distribution Equilibrium Evaluation FitWarning Goal Hunt InputError Model Population "
    "PowerStudy Risk Shock SustainedYield adaptive alternatives bands deer equilibrium evaluate example_folder "
    "from_fit from_pymc integrated linear_utility load plots power production read_scenario removal ricker run "
    "sustained_yield threshold_utility value_grid write",
    te.adaptive: "assess learn optimal_policy tune value_of_information value_of_monitoring",
    te.bands: "BandsFit Survey fit pymc_model read simulate",
    te.deer: "DeerFit Survey compare fit pymc_model read simulate",
    te.integrated: "HerdFit HerdSurvey IntegratedFit Survey fit pymc_model read simulate",
    te.removal: "Anchor RemovalFit Survey compare fit pymc_model read simulate",
    te.ricker: "RickerFit Survey fit pymc_model read simulate",
    te.production: "ProductionFit Survey fit pymc_model read simulate",
}


def test_the_public_names_are_these_and_each_is_documented():
    for package, names in PUBLIC.items():
        assert sorted(package.__all__) == sorted(names.split())
        assert all(getattr(package, name).__doc__ for name in package.__all__)
