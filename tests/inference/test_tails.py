import pytest


@pytest.mark.parametrize("kind", [pytest.param("small", marks=pytest.mark.smoke), "ricker", "production", "deer"])
def test_every_kind_of_fit_has_arvizs_tail_ess_and_is_judged_by_it(kind, request):
    import arviz

    fit = request.getfixturevalue(f"{kind}_fit")
    ours = fit.parameters().set_index("parameter")["ess_tail"]
    names = [name for name in ours.index if name in fit.posterior]
    theirs = arviz.ess(fit.posterior[names], method="tail", prob=(0.05, 0.95))
    assert names and ours[names].tolist() == pytest.approx([float(theirs[name]) for name in names])
    assert "in the tails" in fit.checks()[0].message
