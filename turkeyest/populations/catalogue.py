"""The built-in models, by name."""

from turkeyest.core.errors import require_choice
from turkeyest.populations import aged_herd, alabama, deer, recruitment, spring_and_fall, two_sex_ricker
from turkeyest.populations.model import Model

_ALL = (*two_sex_ricker.MODELS, *recruitment.MODELS, alabama.MODEL, deer.MODEL, spring_and_fall.MODEL, aged_herd.MODEL)
MODELS = {model.name: model for model in _ALL}


def find_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    require_choice("population model", str(model).lower(), MODELS)
    return MODELS[model.lower()]
