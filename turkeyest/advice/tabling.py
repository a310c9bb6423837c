"""The advice as tables, with a row for each unit or for each of its alternatives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from turkeyest.advice import telling
from turkeyest.advice.forecasts import QUANTILES
from turkeyest.advice.units import Option, Unit
from turkeyest.advice.words import Range
from turkeyest.core.distributions import is_number

HISTORY = "fitted"


def _ranged(name: str, values: Range | None) -> dict[str, float]:
    return dict(zip((name, f"{name}_lower", f"{name}_upper"), values, strict=True)) if values else {}


def _levers(option: Option, prefix: str = "") -> dict[str, Any]:
    levers = {name: value if is_number(value) else str(value)[:60] for name, value in option.levers.items()}
    return {prefix + name: value for name, value in (levers | dict(option.numbers)).items()}


def _figures(option: Option, prefix: str = "") -> dict[str, Any]:
    found: dict[str, Any] = {}
    for sex, kill in option.kills.items():
        found |= _ranged(f"{sex.replace(' ', '_')}_kill", kill)
    found |= {name: getattr(option, name) for name in ("risk", "risk_mcse", "chance_within_limit")}
    return {prefix + name: value for name, value in found.items() if value is not None}


def _standing(unit: Unit) -> dict[str, Any]:
    found: dict[str, Any] = {"year": int(unit.history.years[-1])} if unit.size and unit.history else {}
    found |= _ranged("abundance", unit.size)
    if trend := unit.trend:
        found |= _ranged("trend", trend.yearly) | {
            "trend_since": trend.first,
            "chance_of_decline": trend.chance_of_decline,
        }
    return found


def _past(unit: Unit) -> dict[str, Any]:
    if unit.past is None:
        return {}
    past = unit.options[unit.past]
    return {"past": unit.was, **_levers(past, "past_"), **_figures(past, "past_"), "change": telling.change(unit)}


def _frame(rows: Sequence[dict[str, Any]]) -> pd.DataFrame:
    """Whole numbers stay whole beside a blank."""
    frame = pd.DataFrame(rows)
    whole = [name for name in ("year", "trend_since", "season") if name in frame]
    return frame.astype(dict.fromkeys(whole, "Int64"))


def _note(unit: Unit) -> str:
    borrowed = [f"rests mostly on the other units' records: {unit.borrowed}"] * bool(unit.borrowed)
    doubts = [f"doubts here: {', '.join(dict.fromkeys(check.check for check in unit.doubts))}"] * bool(unit.doubts)
    return "; ".join([f"no advice: {unit.refusal}"] * bool(unit.refusal) + borrowed + doubts)


def regions(units: Sequence[Unit], is_counted: bool) -> pd.DataFrame:
    rows = []
    for unit in units:
        row: dict[str, Any] = {"region": unit.name} | ({"zone": unit.zone} if any(one.zone for one in units) else {})
        if unit.options:
            advice = unit.advice
            row |= {"alternative": advice.name, "advice": unit.in_full, **_levers(advice), **_figures(advice)}
            row |= {f"most_{unit.most[0]}": unit.most[1]} if unit.most else {}
            row |= {"season": unit.season} | _standing(unit) | _past(unit) | {"borrowed": bool(unit.borrowed)}
            row |= {"steadiest": unit.options[unit.steadiest.at].name} if unit.steadiest else {}
        rows.append(row | _standing(unit))
    found = _frame(rows)
    return found.drop(columns=[] if is_counted else found.filter(regex="^abundance").columns).assign(
        note=[_note(unit) for unit in units]
    )


def totals(sums: Sequence[Unit]) -> pd.DataFrame:
    rows = [
        {"total": own.name, "units": len(own.members), **_levers(own.advice), **_figures(own.advice), **_standing(own)}
        | {name: value for name, value in _past(own).items() if name != "past"}
        for own in sums
    ]
    return _frame(rows)


def decision(units: Sequence[Unit]) -> pd.DataFrame:
    rows = [
        {"region": unit.name, "alternative": option.name, "advice": option.words, **_levers(option)}
        | {"expected_utility": option.utility, **_figures(option), "allowed": option.is_allowed}
        | {"recommended": at == unit.advised, "is_past": at == unit.past}
        for unit in units
        for at, option in enumerate(unit.options)
    ]
    return pd.DataFrame(rows)


def forecast(units: Sequence[Unit]) -> pd.DataFrame:
    """Each one's fitted years too."""
    keys, values = list[tuple[str, str, int]](), []
    for unit in units:
        fans = [(HISTORY, unit.history.years, unit.history.values)] if unit.history else []
        if ahead := unit.forecast:
            fans += [(option.name, ahead.years, own) for option, own in zip(unit.options, ahead.values, strict=False)]
        keys += [(unit.name, name, year) for name, years, _ in fans for year in years]
        values += [own for _, _, own in fans]
    rows = pd.DataFrame(keys, columns=["region", "alternative", "year"])
    return rows.join(pd.DataFrame(np.concatenate(values), columns=list(QUANTILES)))


def hinges(units: Sequence[Unit]) -> pd.DataFrame:
    columns = ["region", "kind", "varied", "meaning", "now", "tried_to", "changes_advice", "tips_at", "alternative"]
    rows = []
    for unit in units:
        for hinge in unit.hinges:
            new: tuple[Any, ...] = (None,) * 3
            if hinge.advised is not None and hinge.at_end is not None:
                new = hinge.value, unit.options[hinge.advised].name, unit.options[hinge.at_end].name
            about = unit.name, hinge.kind, hinge.name, hinge.subject, hinge.now, hinge.end_value
            rows.append((*about, hinge.advised is not None, *new, hinge.failure and f"not tried: {hinge.failure}"))
    return pd.DataFrame(rows, columns=[*columns, "alternative_at_end", "note"])
