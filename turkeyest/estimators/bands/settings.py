"""What can be set in a fit to bands and radios."""

from dataclasses import dataclass

from turkeyest.core.errors import InputError
from turkeyest.likelihoods.marks.settings import MarkSettings


@dataclass(frozen=True)
class Settings(MarkSettings):
    """docs/bands.md explains each one."""

    total_survival: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.total_survival, bool):
            raise InputError(f"total_survival is true or false, not {self.total_survival!r}.")
