"""The compile cache heals, follows the code that it was made from, and does not grow for ever."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numba
import numpy as np
import pytest
from llvmlite.binding import Linkage

import turkeyest
from turkeyest.native.cache import OPTIONS
from turkeyest.native.pruning import prune_beside

SCRIPT = """
from turkeyest.native.cache import generated_module

source = "from turkeyest.native.cache import kernel\\n@kernel\\ndef double(x):\\n    return 2 * x\\n"
double = generated_module(source, "").double
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


def python(script, cache, **more):
    environment = os.environ | {"TURKEYEST_CACHE": str(cache), **more}
    done = subprocess.run(
        [sys.executable, "-P", "-c", script], env=environment, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.smoke
def test_a_damaged_cache_heals(tmp_path):
    def zeroed(content):
        return content[:200] + bytes(len(content) - 400) + content[-200:]

    assert python(SCRIPT, tmp_path) == ["42", "compiled"]
    for pattern, damage in (("*.nbc", zeroed), ("*.*", lambda content: content[: len(content) // 2])):
        for file in tmp_path.rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert python(SCRIPT, tmp_path) == ["42", "compiled"]
    assert python(SCRIPT, tmp_path) == ["42", "loaded"]


def test_the_key_follows_the_version_and_the_equations_vocabulary(tmp_path):
    copy = shutil.copytree(
        Path(turkeyest.__file__).parent, tmp_path / "turkeyest", ignore=shutil.ignore_patterns("*.pyc")
    )
    script = "from turkeyest.native.cache import cache_folder\nprint(cache_folder().name)"
    keys = [python(script, tmp_path / "cache", PYTHONPATH=str(tmp_path))[0]]
    for name, line in (("_version.py", '__version__ = "99"'), ("populations/equations.py", "TINY = 1e-200")):
        (copy / name).write_text(f"{(copy / name).read_text()}\n{line}\n")
        keys += python(script, tmp_path / "cache", PYTHONPATH=str(tmp_path))
    assert len(set(keys)) == 3


def test_only_our_own_long_unused_folders_are_removed(tmp_path):
    held = {
        "a" * 16: (f"turkeyest_{'0' * 16}.py", 0),
        "b" * 16: (f"turkeyest_{'0' * 16}.py", 40),
        "c" * 16: ("last-used", 20),
        "d" * 16: ("notes.txt", 400),
        "reports": ("last-used", 400),
    }
    for name, (file, days) in held.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / file).touch()
        os.utime(tmp_path / name / file, (time.time() - days * 86400,) * 2)
    prune_beside(tmp_path / ("a" * 16))
    assert {folder.name for folder in tmp_path.iterdir()} == set(held) - {"b" * 16}


@pytest.mark.slow
def test_a_seed_gives_the_same_draws_whether_the_code_is_compiled_or_loaded(tmp_path):
    script = """
import warnings
import turkeyest as te
warnings.simplefilter("ignore")
fit = te.deer.fit(te.deer.simulate(seed=1)[0], draws=20, tune=30, chains=1, progress=False)
print(*fit.posterior["female_survival"].values.ravel())
"""
    compiled, loaded = python(script, tmp_path), python(script, tmp_path)
    assert len(set(compiled)) > 5 and compiled == loaded


def test_a_kernels_rounding_does_not_depend_on_what_numba_compiled_before(tmp_path):
    script = """
import numba
import numpy as np
{}
from turkeyest.native.cache import OPTIONS
squares = numba.njit(**OPTIONS)(lambda a, b: a**2 + b**2)
print(*(squares(a, b).hex() for a, b in np.random.default_rng(1).random((100, 2))))
"""
    alone, later = (
        python(script.format(first), tmp_path) for first in ("", "numba.njit(error_model='numpy')(lambda x: x**2)(1.0)")
    )
    assert len(set(alone)) == 100 and alone == later


def test_a_kernels_own_copies_cannot_be_found_by_the_names_that_other_code_links_to():
    """That crashed nutpie on an open model, as in the manual's changed model."""

    def names(module, linkage):
        def joined(a):
            return np.concatenate((a, a)).cumsum()

        joined.__module__ = module
        inner = numba.njit(**OPTIONS)(joined)
        (compiled := numba.njit(lambda a: inner(a).sum()))(np.ones(2))
        functions = compiled.overloads[compiled.signatures[0]].library._final_module.functions
        return {function.name for function in functions if function.linkage == linkage}

    kept, shared = names("turkeyest.of_a_test", Linkage.internal), names("another", Linkage.linkonce_odr)
    assert kept and shared and not kept & shared
