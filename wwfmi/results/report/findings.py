"""What summary.json says, in a process engineer's words."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

from wwfmi.results.report.health import Mark
from wwfmi.results.report.series import Quantity

Summary = dict[str, Any]
Tone = Literal["good", "caution", "bad", "neutral"]

_METHODS = {
    "none": "Open loop (no estimator)",
    "kf": "Kalman filter",
    "ekf": "Extended Kalman filter",
    "ukf": "Unscented Kalman filter",
}
_USES = {"filter": "sensor", "validate": "validation sensor", "report": "reported only"}
_HONEST_COVERAGE = (0.90, 0.995)
_MISSING = "–"


@dataclass(frozen=True)
class Finding:
    tone: Tone
    headline: str
    text: str


@dataclass(frozen=True)
class Score:
    label: str
    value: str
    comparison: str
    meaning: str
    #: The same score of the smoothed estimates.
    smoothed: str = ""


def number(value: float | None, digits: int = 3) -> str:
    if value is None or not math.isfinite(value):
        return _MISSING
    if value == 0 or 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".")


def percent(share: float | None) -> str:
    is_known = share is not None and math.isfinite(share)
    return f"{share:.1%}".replace("%", "\N{NO-BREAK SPACE}%") if is_known else _MISSING


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def method_name(summary: Summary) -> str:
    method: str = summary["method"]
    return _METHODS.get(method, method)


def role(quantity: Quantity) -> str:
    if quantity.facts["role"] == "estimated":
        return "estimated"
    return _USES.get(quantity.use or "", quantity.facts["role"])


def verdict_tone(verdict: str) -> Tone:
    if verdict == "too few samples":
        return "neutral"
    return "good" if verdict == "consistent" else "caution"


def alerts(summary: Summary) -> list[Finding]:
    """What the reader must know before trusting any number, the gravest first."""
    found = []
    if summary["status"] != "complete":
        headlines = {"failed": "The run failed", "interrupted": "The run was interrupted"}
        kept = f"This report covers the {counted(summary['steps'], 'finished step')}."
        text = f"{summary['error'] or ''}\n{kept}".strip()
        found.append(
            Finding("bad", headlines.get(summary["status"], "The run is unfinished"), text)
        )
    divergence = [text for text in summary["warnings"] if _tells_of_divergence(text)]
    found += [Finding("bad", "Divergence", text) for text in divergence]
    others = [text for text in summary["warnings"] if text not in divergence]
    return found + [Finding("caution", "Warning", text) for text in others]


def overall_verdict(summary: Summary) -> Finding:
    """Judges the sensors that the filter was given."""
    verdicts = {n: s["verdict"] for n, s in summary["sensors"].items() if s["use"] == "filter"}
    judged = {name: word for name, word in verdicts.items() if word != "too few samples"}
    faults = {name: word for name, word in judged.items() if word != "consistent"}
    if any(map(_tells_of_divergence, [*summary["warnings"], summary["error"] or ""])):
        text = "The estimator diverged, so its estimates and bands may be far off."
        return Finding("bad", "Not to be trusted", text)
    if summary["method"] == "none" or not verdicts:
        text = "No measurement corrected the model, so the estimates are its own prediction."
        return Finding("neutral", "The model ran on its own", text)
    if not judged:
        text = "No sensor has enough measurements to tell whether the bands are realistic."
        return Finding("neutral", "Too few measurements to judge", text)
    if not faults:
        text = "The measurements differ from the predictions about as much as the filter expects."
        if unjudged := len(verdicts) - len(judged):
            text += f" This leaves out {counted(unjudged, 'sensor')} with too few measurements."
        return Finding("good", "The filter is consistent with its sensors", text)
    share = f"{len(faults)} of {counted(len(judged), 'sensor')}"
    listed = "; ".join(
        f"{word} on {', '.join(name for name in faults if faults[name] == word)}"
        for word in dict.fromkeys(faults.values())
    )
    if set(faults.values()) == {"cautious"}:
        text = f"It is {listed}, so the bands are wider than they need be."
        return Finding("caution", f"The filter is too cautious with {share}", text)
    text = f"It is {listed}. Treat the estimates and their bands with care."
    return Finding("caution", f"The filter is not consistent with {share}", text)


def health_counts(sensor: dict[str, Any], marks: list[Mark]) -> list[tuple[str, str]]:
    """The words beside a sensor's strip, each after the name of its fault, if it tells of one."""
    faults = {kind: count for kind, count in sensor.get("health", {}).items() if count}
    good = faults.pop("good", 0)
    if not good and not faults:
        unjudged = sum(mark.count for mark in marks)
        return [("", f"{unjudged:,} not judged" if unjudged else "No values")]
    return [("", f"{good:,} good")] + [
        (kind, counted(count, kind) if kind == "spike" else f"{count:,} {kind.replace('_', ' ')}")
        for kind, count in faults.items()
    ]


def scores(summary: Summary, smoothed_rows: int = 0) -> list[Score]:
    """The smoother's scores stand beside the filter's only if they cover the same rows."""
    smoothed = summary.get("smoothed", {}) if smoothed_rows == summary["steps"] else {}
    found = _twin_scores(summary["scores"], smoothed.get("scores")) if summary.get("scores") else []
    for name, errors in summary["validation"].items():
        unit, count = summary["variables"][name]["unit"], summary["sensors"][name]["count"]
        value = f"{number(errors['rmse'])} {unit or ''}".strip()
        coverage = f"{percent(errors['coverage95'])} of {counted(count, 'reading')} in the band"
        meaning = (
            "The typical distance (RMSE) from a sensor that the filter never saw. "
            "The band here includes the sensor's own noise, and should hold about 95 %."
        )
        beside = ""
        if errors["rmse"] is None:
            value, coverage = _MISSING, "No readings to compare with"
        elif later := smoothed.get("validation", {}).get(name):
            rmse = f"{number(later['rmse'])} {unit or ''}".strip()
            beside = f"{rmse}, with {percent(later['coverage95'])} in the band"
        found.append(Score(f"Error against {name}", value, coverage, meaning, beside))
    return found


def _twin_scores(given: Summary, smoothed: Summary | None) -> list[Score]:
    rcse, open_loop, coverage = given["rcse"], given["rcse_open_loop"], given["coverage95"]
    return [
        Score(
            "Error of the estimates (RCSE)",
            number(rcse),
            _against_open_loop(rcse, open_loop),
            "The relative errors of all states, combined and averaged over time. Lower is better.",
            number(smoothed["rcse"]) if smoothed else "",
        ),
        Score(
            "Error of the open loop (RCSE)",
            number(open_loop),
            "Not available" if open_loop is None else "The figure to beat",
            "The same model from the same start, without any measurement.",
        ),
        Score(
            "Truth within the 95 % bands",
            percent(coverage),
            _judge_coverage(coverage),
            "Over all states and times. Bands that are realistic hold 90 to 99.5 %.",
            percent(smoothed["coverage95"]) if smoothed else "",
        ),
    ]


def _against_open_loop(rcse: float | None, open_loop: float | None) -> str:
    if rcse is None:
        return "Not available"
    if not open_loop:
        return "No open-loop error to compare with"
    if math.isclose(rcse, open_loop, rel_tol=0.05):
        return "About the same as the open loop's"
    if rcse < open_loop:
        return f"{number(100 * rcse / open_loop, 2)} % of the open loop's"
    return f"Worse: {number(rcse / open_loop, 2)} times the open loop's"


def _judge_coverage(coverage: float | None) -> str:
    if coverage is None:
        return "Not available"
    if coverage < _HONEST_COVERAGE[0]:
        return "The bands are too narrow"
    is_wide = coverage > _HONEST_COVERAGE[1]
    return "The bands are too wide" if is_wide else "The bands are realistic"


def _tells_of_divergence(message: str) -> bool:
    return re.search(r"\bdiverge[sd]\b", message) is not None
