"""Many arrays as three. Each argument of a compiled model lengthens both its compiling and every call of it."""

from collections.abc import Mapping, Sequence

import numpy as np

from turkeyest.native.cache import kernel

PARTS = ("packed.whole", "packed.real", "packed.edges")
Packed = tuple[np.ndarray, np.ndarray, np.ndarray]


def pack(data: Mapping[str, np.ndarray], names: Sequence[str]) -> dict[str, np.ndarray]:
    """`data`, with these in a pack. A name may be that of a matrix from `sparse.as_arrays`."""
    wholes, reals = [np.zeros(0, int)], [np.zeros(0)]
    for name in names:
        if name in data:
            is_real = data[name].dtype.kind == "f"
            wholes.append(wholes[0] if is_real else data[name])
            reals.append(data[name] if is_real else reals[0])
        else:
            counts = np.diff(data[f"{name}.start"])
            entries = np.column_stack([data[f"{name}.row"], np.repeat(np.arange(counts.size), counts)])
            wholes.append(np.append(entries, data[f"{name}.height"]))
            reals.append(data[f"{name}.value"])
    edges = np.cumsum([[a.size, b.size] for a, b in zip(wholes, reals, strict=True)], axis=0).ravel()
    rest = {key: array for key, array in data.items() if key.partition(".")[0] not in names}
    return rest | dict(zip(PARTS, (np.concatenate(wholes), np.concatenate(reals), edges), strict=True))


@kernel
def whole(data: Packed, item: int) -> np.ndarray:
    return data[0][data[2][2 * item] : data[2][2 * item + 2]]


@kernel
def real(data: Packed, item: int) -> np.ndarray:
    return data[1][data[2][2 * item + 1] : data[2][2 * item + 3]]


@kernel
def times(data: Packed, item: int, vector: np.ndarray) -> np.ndarray:
    at, value = whole(data, item), real(data, item)
    out = np.zeros(at[-1])
    for i in range(value.size):
        out[np.uint64(at[2 * i])] += value[i] * vector[np.uint64(at[2 * i + 1])]
    return out


@kernel
def pull_back(data: Packed, item: int, by_row: np.ndarray, weight: float, by_column: np.ndarray) -> None:
    """Add to the gradient by the vector of `times`, from that by its result."""
    at, value = whole(data, item), real(data, item)
    for i in range(value.size):
        by_column[np.uint64(at[2 * i + 1])] += weight * value[i] * by_row[np.uint64(at[2 * i])]
