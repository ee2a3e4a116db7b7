"""The manual's page of parameters, written from the schema. Run as a module, it prints the page."""

from slip_flat_control.parameters.schema import SCHEMA
from slip_flat_control.parameters.scope import scopes_of
from slip_flat_control.parameters.spec import MAX_LIST_LENGTH, Spec

_INTRODUCTION = f"""# Parameters

Give them in a file (`--params FILE`, or `params:=FILE` to a launch file) or one at a time
(`--set NAME=VALUE`); [input files](input-files.md) has the syntax. A list holds at most
{MAX_LIST_LENGTH} items. A parameter marked † describes the simulated world: no controller
sees it.

`python -m slip_flat_control.parameters.page > docs/parameters.md` writes this page from the schema.
"""
_EMPTY = '""'


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _row(spec: Spec) -> str:
    allowed = {"bool": "true, false", "str": ", ".join(spec.choices) or "text"}.get(
        spec.kind, f"{spec.low:.10g} to {spec.high:.10g} {spec.unit}".strip()
    )
    if spec.kind == "int":
        allowed = f"whole, {allowed}"
    if spec.is_list:
        allowed = f"list: {allowed}"
    name = f"`{spec.name}` †" if spec.hidden else f"`{spec.name}`"
    default = "see meaning" if spec.default is None else f"`{_shown(spec.default) or _EMPTY}`"
    scopes = scopes_of(spec.name)
    meaning = f"{spec.meaning} Simulated only for {scopes[-1].where}." if scopes else spec.meaning
    cells = (name, default, allowed, meaning.replace("|", "\\|"))
    return f"| {' | '.join(cells)} |"


def parameters_page() -> str:
    """Return the page, as Markdown."""
    groups: dict[str, list[Spec]] = {}
    for spec in SCHEMA.values():
        prefix, _, _ = spec.name.partition(".")
        groups.setdefault(prefix, []).append(spec)
    lines = [_INTRODUCTION]
    for prefix, group in groups.items():
        lines += [f"## {prefix}\n", "| Name | Default | Values | Meaning |", "|---|---|---|---|"]
        lines += [*map(_row, group), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(parameters_page(), end="")
