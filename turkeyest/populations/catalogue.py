"""The built-in models, by name."""

from turkeyest.core.errors import require_choice
from turkeyest.populations import alabama, deer, recruitment, two_sex_ricker
from turkeyest.populations.model import Model

MODELS = {model.name: model for model in (*two_sex_ricker.MODELS, *recruitment.MODELS, alabama.MODEL, deer.MODEL)}


def find_model(model: str | Model) -> Model:
    if isinstance(model, Model):
        return model
    require_choice("population model", str(model).lower(), MODELS)
    return MODELS[model.lower()]
