"""The keyword arguments of a `fit`, dealt out to the reader, the model and the sampler."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

import pandas as pd

from turkeyest.core.errors import require_choice
from turkeyest.core.files import PathLike
from turkeyest.inference.sampling import Sampling
from turkeyest.tables.tidy import Reading, Table

Records: TypeAlias = PathLike | pd.DataFrame | Table


def deal(
    data: Records | None, options: Mapping[str, Any], read: Callable[..., Table], settings_type: Any
) -> tuple[Table, Any, Sampling]:
    names = [[field.name for field in fields(group)] for group in (Reading, settings_type, Sampling)]
    for name in options:
        require_choice("option", name, [n for group in names[isinstance(data, Table) :] for n in group])
    reading, settings, sampling = ({name: options[name] for name in group if name in options} for group in names)
    chosen = settings_type(**settings), Sampling(**sampling)
    return data if isinstance(data, Table) else read(data, **reading), *chosen
