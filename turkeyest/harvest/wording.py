"""An evaluation in sentences: what to do, how sure that is, and what to expect."""

from typing import TYPE_CHECKING

import xarray as xr

from turkeyest.errors import listing
from turkeyest.estimates import chance, figure, in_words, percent, place, years_in_words

if TYPE_CHECKING:
    from turkeyest.harvest.evaluation import Evaluation


def rivals_of_recommended(result: "Evaluation") -> list[str]:
    """Those that tie with it, the best first. One whose results are the very same is no other course of action."""
    decision, means = result.decision(), result._metrics["mean"]
    same = (means == means.sel(alternative=result.recommended())).all("metric")
    return decision["rank"][decision["tied"] & ~same].to_series().sort_values().index.tolist()


def _choice(result: "Evaluation", name: str) -> str:
    if len(result.alternatives) == 1:
        return f"Only one alternative was simulated: {name}."
    if result.risk and not result.decision()["acceptable"].any():
        return f"None of the alternatives meets the risk limit. The safest is {name}."
    within = " within the risk limit" if result.risk else ""
    if result.decision().get("mines", xr.DataArray(False)).any():
        within += ", among those that do not run the population down"
    if rivals := rivals_of_recommended(result):
        most = "most" if rivals[1:] else "more"
        return f"Recommended: {name}, the {most} cautious in a tie with {listing(rivals, 3)}{within}."
    return f"Recommended: {name}, which has the highest expected utility{within}."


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
    if not (rivals := rivals_of_recommended(result)):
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
    decision, wins = table.sel(alternative=name), float(table["chance_of_being_best"][table["tied"]].sum())
    if rivals > table["tied"].sum():
        who = "It, or one that ties with it," if rivals_of_recommended(result) else "It"
        which = f"the {rivals} alternatives{' that could be chosen' if rivals < len(result.alternatives) else ''}"
        sure.append(f"{who} is the best of {which} in {chance(wins)} of the simulated futures.")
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
    start = f", from {figure(result._start)} now" if result._start is not None else ""
    return f"{words}The median abundance after year {years} is {in_words(found.sel(metric='final_abundance'))}{start}."


def _over_grid(result: "Evaluation") -> dict[str, str]:
    wins, near = result.best().to_series().value_counts(normalize=True), result.near_optimal()
    return {
        "Recommendation": f"Over {result.best().size:,} scenarios, the best alternative is most often "
        f"{wins.index[0]} ({percent(wins.iloc[0])} of them).",
        "How sure": f"{near.idxmax().item()} gives over 80% of the best expected utility in the most scenarios "
        f"({percent(float(near.max()))}).",
    }


def _one_scenario(result: "Evaluation") -> dict[str, str]:
    name = result.recommended()
    where = f"This is for {place(result.region)}." if result.region else ""
    return {
        "Recommendation": " ".join(filter(None, [_choice(result, name), _regulation(result, name), where])),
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
        doubt = "This takes it that the fitted trend stops now, though the model cannot explain that trend."
        first = {"Recommendation": f"{lines.pop('Recommendation')} {doubt}"}
        lines = first | {"If the trend goes on": _if_trend_goes_on(result, other)} | lines
        lines |= {
            name: f"If the trend stops: {lines[name]}" for name in ("How sure", "What to expect") if lines.get(name)
        }
    return {question: answer for question, answer in lines.items() if answer}
