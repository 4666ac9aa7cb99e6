"""From a field's land cover to the management that is simulated on it."""

import tomllib
from collections import defaultdict
from fnmatch import fnmatchcase
from importlib.resources import files

from geosim.errors import InputError, listing, suggestion
from geosim.field import FieldReport
from geosim.project import Project
from geosim_core.management.schedule import built_in_managements

SKIP = "skip"


def assign_managements(
    project: Project, covers: list[str], reports: list[FieldReport], warnings: list[str]
) -> None:
    """Set each report's management, or skip it. The project's [cover] wins over names and SWAT codes."""
    names = list(built_in_managements())
    _check(project, names)
    groups = tomllib.loads(files("geosim").joinpath("covers.toml").read_text(encoding="utf-8"))
    by_code = {
        kind: {code: key for key, codes in rows.items() for code in codes} for kind, rows in groups.items()
    }
    rules = {pattern.strip().casefold(): name for pattern, name in project.cover.items()}
    used_rules: set[str] = set()
    assumed: dict[str, set[str]] = defaultdict(set)
    unknown: set[str] = set()

    for cover, report in zip(covers, reports, strict=True):
        key = cover.casefold()
        code = key.rstrip("0123456789")  # SWAT projects number the variants of a land use
        rule = key if key in rules else next((glob for glob in rules if key and fnmatchcase(key, glob)), None)
        management, reason = None, ""
        if rule is not None:
            used_rules.add(rule)
            management, reason = rules[rule], f"cover '{cover}' is set to skip"
        elif not key:
            management, reason = (
                project.fields.management,
                "no cover, and no management for fields without one",
            )
        elif key in names or key == SKIP:
            management, reason = key, "the cover is skip"
        elif code in by_code["managements"]:
            management = by_code["managements"][code]
            assumed[management].add(cover)
            if code in by_code["caveats"]:
                report.notes.append(by_code["caveats"][code])
        elif code in by_code["skipped"]:
            reason = f"{by_code['skipped'][code]} ({cover}) is not simulated"
        else:
            unknown.add(cover)
            reason = f"cover '{cover}' is not known: map it in [cover]"
        if management in (None, SKIP):
            report.skip(reason)
        else:
            report.values["management"] = management

    if assumed:
        pairs = "; ".join(f"{listing(sorted(codes))} as {name}" for name, codes in sorted(assumed.items()))
        warnings.append(f"SWAT land-use codes were simulated thus: {pairs}. Change that in [cover].")
    if unused := [pattern for pattern in rules if pattern not in used_rules]:
        warnings.append(f"These entries of [cover] apply to no field: {listing(unused)}.")
    if unknown:
        cause = f"these covers are not known: {listing(sorted(unknown), 30)}"
        mend = (
            f'Map them in [cover], like "{min(unknown)}" = "pasture", to skip or to one of: {listing(names)}'
        )
        if not any("management" in report.values for report in reports):
            raise InputError(project.fields.path, cause, mend)
        warnings.append(f"Fields were skipped because {cause}. {mend}.")


def _check(project: Project, names: list[str]) -> None:
    if project.fields.cover is None and project.fields.management is None:
        mend = f"Name a land-use column as cover, or set management to one of: {listing(names)}"
        raise InputError(project.origin, "[fields] does not say what grows on the fields", mend)
    for name in (project.fields.management, *project.cover.values()):
        if name not in (None, SKIP, *names):
            raise InputError(
                project.origin, f"there is no management '{name}'", suggestion(str(name), [*names, SKIP])
            )
