"""An evaluation in sentences: what to do, how sure that is, and what to expect."""

from typing import TYPE_CHECKING

import xarray as xr

from turkeyest.core.errors import listing
from turkeyest.core.estimates import chance, figure, in_words, percent, place, years_in_words
from turkeyest.decision.horizon import LONG_RUN
from turkeyest.simulator import choice

if TYPE_CHECKING:
    from turkeyest.decision.evaluation import Evaluation


def rivals_of_recommended(result: "Evaluation") -> list[str]:
    """Those that tie with it, the best first. One whose results are the very same is no other course of action."""
    decision, means = result.decision(), result._metrics["mean"]
    same = (means == means.sel(alternative=result.recommended())).all("metric")
    return decision["rank"][decision["tied"] & ~same].to_series().sort_values().index.tolist()


def _none_holds(result: "Evaluation") -> tuple[xr.DataArray, str]:
    """Where no alternative meets the risk limit, and over what time if that is not the user's own."""
    decision = result.decision()
    now = ~decision.get("acceptable", decision["rank"] > 0).any("alternative")
    later = decision.get("mines", decision["rank"] < 0).all("alternative")
    return now | later, f" if it is kept up for {LONG_RUN} years" * bool((later & ~now).any())


def _choice(result: "Evaluation", name: str) -> str:
    decision, (none, when) = result.decision(), _none_holds(result)
    if len(result.alternatives) == 1:
        return f"Only one alternative was simulated: {name}." + f" It breaks the risk limit{when}." * bool(none)
    if none:
        return f"None of the alternatives meets the risk limit{when}. The safest is {name}."
    if not decision["tied"].sel(alternative=result.best()):
        ended = result._metrics["mean"].sel(metric="dies_out")
        theirs, ours = (chance(float(ended.sel(alternative=one))) for one in (result.best(), name))
        if theirs == ours:
            return (
                f"Recommended: {name}, as the safest. The population dies out in {ours} of the futures under it, and "
                f"about as often under {result.best()}, which has more expected utility."
            )
        return (
            f"Recommended: {name}. {result.best()} has more expected utility, but the population dies out under it in "
            f"{theirs} of the futures, against {ours}."
        )
    within = " within the risk limit" if result.risk else ""
    if result._goal:
        return f"Recommended: {name}, which comes nearest to the goal{within}."
    if "mines" in decision and decision["mines"].any():
        within += ", among those that do not run the population down"
    if not (rivals := rivals_of_recommended(result)):
        return f"Recommended: {name}, which has the highest expected utility{within}."
    own, best = (decision.sel(alternative=one) for one in (name, result.best()))
    if not choice.near(own["shortfall"], own["shortfall_mcse"], best["expected_utility"]):
        return (
            f"Recommended: {name}. {result.best()} would give more, but its risk is too near the limit to be sure of."
        )
    most = "most" if rivals[1:] else "more"
    return f"Recommended: {name}, the {most} cautious in a tie with {listing(rivals, 3)}{within}."


def _kill(season: xr.Dataset, sex: str) -> str:
    """`500 males (95% interval 330 to 800), which is 1.0% (0.7% to 1.4%) of them`."""
    kill, _, interval = in_words(season.sel(measure="kill")).partition(" ")
    rate = in_words(season.sel(measure="rate"), as_percent=True).replace("95% interval ", "")
    return f"{kill} {sex} {interval}".strip() + f", which is {rate} of them"


def _regulation(result: "Evaluation", name: str) -> str:
    """The quota, and what the coming season takes of each sex."""
    words = []
    if "quota" in result._found:
        quotas = result.quotas()["median"].sel(alternative=name).to_series()
        words.append(f"Next season's quota: {' and '.join(f'{n:,.0f} {kind}' for kind, n in quotas.items())}.")
    if "kills" not in result._found:
        return " ".join(words)
    season = result.next_season().sel(alternative=name)
    if not words and not result._metrics["mean"].sel(alternative=name, metric="fall_harvest"):
        return "That means no fall season."
    if season["upper"].any():
        by_sex = (_kill(season.sel(sex=sex), sex) for sex in season["sex"].values)
        words.append(f"The median kill next fall is {', and '.join(by_sex)}.")
    return " ".join(words) or "That means no harvest next fall."


def _label(metric: str) -> str:
    return "abundance of both sexes" if metric == "abundance" else metric.replace("_", " ")


def _tie(result: "Evaluation", name: str) -> str:
    """What the recommended one gives up against the best of those that tie with it, and what it keeps."""
    if result._goal or not (rivals := rivals_of_recommended(result)):
        return ""
    pair = [name, rivals[0]]
    ours, theirs = (result.decision().sel(alternative=one) for one in pair)
    gap, base = float(theirs["expected_utility"] - ours["expected_utility"]), abs(float(ours["expected_utility"]))
    error = float(max(ours["shortfall_mcse"], theirs["shortfall_mcse"]))
    size = f"{abs(gap) / base:.2%} \u00b1 {error / base:.2%}" if base else f"{figure(abs(gap))} \u00b1 {figure(error)}"
    means = result._metrics["mean"].sel(alternative=pair)
    differences = [
        f"{_label(metric)} {figure(other)} against {figure(own)}"
        for metric in dict.fromkeys([*result.objectives, "abundance"])
        for own, other in [means.sel(metric=metric).values]
        if figure(own) != figure(other)
    ]
    words = f"{rivals[0]} has {size} {'more' if gap > 0 else 'less'} expected utility."
    if differences:
        words += f" In the mean year it gives {'; '.join(differences)}."
    if result.risk:
        risks = (f"{one['risk']:.1%} \u00b1 {one['risk_mcse']:.1%}" for one in (theirs, ours))
        words += f" Its risk is {' against '.join(risks)}."
    return words


def _how_sure(result: "Evaluation", name: str) -> str:
    table, sure, rivals = result.decision(), [], int(result._found["allowed"].sum())
    decision, wins = table.sel(alternative=name), table["chance_of_being_best"].to_series()
    if goal := result._goal:
        found = result._metrics.sel(alternative=name)
        sure.append(
            f"After {years_in_words(goal.years)} there are {in_words(found.sel(metric='change'))} times as many. The "
            f"chance of ending within a tenth of the goal is {chance(float(found['mean'].sel(metric='near_goal')))}."
        )
    elif rivals > 1:
        tied = rivals_of_recommended(result)
        own = wins[table["tied"].values].drop(tied).sum()  # with itself under other names
        which = f"the {rivals} alternatives{' that could be chosen' if rivals < len(result.alternatives) else ''}"
        others = "".join(f", and {other} in {chance(wins[other])}" for other in tied[:1])
        sure.append(f"It is the best of {which} in {chance(own)} of the simulated futures{others}.")
    if result.risk:
        sure.append(
            f"The chance that within {years_in_words(result.settings.years)} {result._at_risk} is "
            f"{chance(float(decision['risk']))}, against a limit of {percent(result.risk.chance)}."
        )
    return " ".join(sure)


def _expected(result: "Evaluation", found: xr.Dataset) -> str:
    means = [
        f"{_label(metric)} {in_words(found.sel(metric=metric))}"
        for metric in result.objectives
        if float(found["upper"].sel(metric=metric)) > 0
    ]
    years = result.settings.years
    words = (
        f"In the median future, the yearly means over {years_in_words(years)} are: {'; '.join(means)}. "
        if means
        else ""
    )
    now = result._found["start"].sel(alternative=found["alternative"]) if "start" in result._found else None
    start = "" if now is None else f", from {figure(float(now))} at the start"
    return f"{words}The median abundance after year {years} is {in_words(found.sel(metric='final_abundance'))}{start}."


def _over_grid(result: "Evaluation") -> dict[str, str]:
    wins, (none, when) = result.recommended().to_series().value_counts(normalize=True), _none_holds(result)
    near = ((result.decision()["relative_utility"] > 0.8) & result._found["allowed"] & ~none).mean(list(result.grid))
    words = (
        f"Over {none.size:,} scenarios, the {'safest' if none.all() else 'recommended'} alternative is most often "
        f"{wins.index[0]} ({percent(wins.iloc[0])} of them)."
    )
    if none.any():
        words = f"In {percent(float(none.mean()))} of the scenarios no alternative meets the risk limit{when}. {words}"
    steadiest = wins.index[0] if near.sel(alternative=wins.index[0]) == near.max() else near.idxmax().item()
    sure = (
        f"{steadiest} gives over 80% of the best expected utility{', within the risk limit,' * bool(result.risk)} in "
        f"the most scenarios ({percent(float(near.max()))})."
    )
    return {
        "Recommendation": " ".join([words, *_taken_from(result)]),
        "How sure": "No alternative can be recommended in any of the scenarios." if none.all() else sure,
    }


def _taken_from(result: "Evaluation") -> list[str]:
    where = [f"This is for {place(result.region)}."] if result.region else []
    start = result._outlook or (result._year and f"It starts from the fit's estimates for {result._year}.")
    return [*where, start] if start else where


def _one_scenario(result: "Evaluation") -> dict[str, str]:
    name = result.recommended()
    kept_up = "Each alternative is kept up unchanged for that time, so fit again and reset it every year."
    return {
        "The goal": f"The goal is {result._goal}. {kept_up}" * bool(result._goal),
        "Recommendation": " ".join(
            filter(None, [_choice(result, name), _regulation(result, name), *_taken_from(result)])
        ),
        "What separates them": _tie(result, name),
        "How sure": _how_sure(result, name),
        "What to expect": _expected(result, result._metrics.sel(alternative=name)),
    }


def _if_trend_goes_on(result: "Evaluation", other: "Evaluation") -> str:
    inputs = other.inputs()
    years = inputs["value"][inputs["input"] == "trend_years"].iloc[0]
    opening = f"If the trend goes on for another {years} years:"
    if other.grid:
        return f"{opening} {_over_grid(other)['Recommendation']}"
    name, first = other.recommended(), result.recommended()
    words = [opening, _choice(other, name), _regulation(other, name) * (name != first)]
    for one in dict.fromkeys([name, first]):
        final = in_words(other._metrics.sel(alternative=one, metric="final_abundance"))
        risk = f" and the risk is {chance(float(other.decision()['risk'].sel(alternative=one)))}" if other.risk else ""
        words.append(f"Under {one}, the median abundance after year {other.settings.years} is then {final}{risk}.")
    return " ".join(filter(None, words))


def brief(result: "Evaluation") -> dict[str, str]:
    lines = (_over_grid if result.grid else _one_scenario)(result)
    if other := result.with_trend():
        doubt = "This leaves out the fitted trend, which the model cannot explain."
        first = {"Recommendation": f"{lines.pop('Recommendation')} {doubt}"}
        lines = first | {"If the trend goes on": _if_trend_goes_on(result, other)} | lines
        lines |= {
            name: f"Without the fitted trend: {lines[name]}"
            for name in ("How sure", "What to expect")
            if lines.get(name)
        }
    return {question: answer for question, answer in lines.items() if answer}
