"""The config node `report`, which is also the flags of `cmab report`. Imports nothing heavy."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from cmab_cli.core.errors import require, require_choice, suggest

BANDS = ("std", "ci", "none")
FORMATS = ("png", "pdf", "svg")
INCHES = (2, 40)
CURVES = ("regret", "reward", "oracle_calls")  # and whatever a policy tracks
CLAIM_KEYS = ("policy", "baseline", "text")


@dataclass
class ReportOptions:
    baseline: str | None = None  # by default the first policy listed
    band: str = "std"
    logx: bool = False
    logy: bool = False
    title: str | None = None
    xlabel: str | None = None
    ylabel: str | None = None
    labels: dict[str, str] = field(default_factory=dict)  # policy name to legend text
    size: list[float] | None = None  # width and height of the whole figure, in inches
    formats: list[str] = field(default_factory=lambda: ["png", "pdf"])
    claims: list[Any] = field(default_factory=list)  # CLAIM_KEYS, and perhaps settled_by
    y: str = "regret"  # a second curve to plot and write


def check_options(options: ReportOptions, policies: Collection[str] | None = None) -> None:
    """Refuse bad options, and with `policies` a baseline that is not among them.

    Labels and claims may name absent policies, so that an experiment runs on a part of its own.
    """
    require_choice("report.band", options.band, BANDS)
    for name in ("logx", "logy"):
        require(isinstance(getattr(options, name), bool), f"report.{name} must be true or false.")
    require(isinstance(options.y, str), "report.y must name a curve, such as reward.")
    for name in ("baseline", "title", "xlabel", "ylabel"):
        require(isinstance(getattr(options, name), str | None), f"report.{name} must be text.")
    require(
        isinstance(options.labels, Mapping)
        and all(isinstance(text, str) and text.strip() for text in options.labels.values()),
        "report.labels must give each policy some text, such as {cucb: Baseline}.",
    )
    require(_is_list(options.formats), "report.formats must be a list, such as [png,pdf].")
    for name in options.formats:
        require_choice("report.formats", name, FORMATS)
    low, high = INCHES
    require(
        options.size is None
        or (
            _is_list(options.size)
            and len(options.size) == 2
            and all(isinstance(side, int | float) and low <= side <= high for side in options.size)
        ),
        f"report.size must be a width and a height, each from {low} to {high} inches, "
        "such as [6,4].",
    )
    require(
        _is_list(options.claims) and all(map(_is_claim, options.claims)),
        "Each of report.claims must hold policy, baseline and text, "
        "such as {policy: bcucbt, baseline: cucb, text: less regret}.",
    )
    if policies is not None and options.baseline is not None:
        require_choice("report.baseline", options.baseline, set(policies))


def _is_list(value: object) -> bool:
    return isinstance(value, Collection) and not isinstance(value, str | Mapping)


def _is_claim(claim: object) -> bool:
    return (
        isinstance(claim, Mapping)
        and set(claim) - {"settled_by"} == set(CLAIM_KEYS)
        and all(isinstance(value, str) for value in claim.values())
    )


FIELDS = tuple(entry.name for entry in fields(ReportOptions))


def changed(options: ReportOptions, changes: Mapping[str, Any]) -> ReportOptions:
    for key in changes:
        require(key in FIELDS, f"{key} is not a plot option. {suggest(key, FIELDS)}")
    result = replace(options, **changes)
    check_options(result)
    return replace(result, labels={**options.labels, **result.labels})
