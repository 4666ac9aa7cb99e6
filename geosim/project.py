"""The project file: its keys, and their checks."""

import datetime
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, TypeAlias, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PrivateAttr,
    ValidationError,
    ValidationInfo,
)

from geosim.errors import InputError, source_name, suggestion
from geosim.read.text import read_text

ProjectLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]


def _resolve(value: object, info: ValidationInfo) -> object:
    if isinstance(value, str | os.PathLike):
        # A project saved on Windows should open anywhere.
        path = Path(os.fspath(value).replace("\\", "/")).expanduser()
        return Path(os.path.normpath((info.context or {})["folder"] / path))
    if not hasattr(value, "columns") and not hasattr(value, "read_masks"):
        raise ValueError("Input should be a path in quotes")
    return value


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


# A path, or in Python the thing itself: a GeoDataFrame, a DataFrame or an open raster.
Source = Annotated[Any, BeforeValidator(_resolve), PlainSerializer(source_name)]
Sources = Annotated[list[Source], BeforeValidator(_as_list)]


class _Section(BaseModel):
    model_config = ConfigDict(extra="forbid")


class FieldsSection(_Section):
    path: Source
    layer: str | None = None
    crs: str | None = None
    id: str | None = None
    cover: str | None = None
    management: str | None = None


class DemSection(_Section):
    path: Source
    crs: str | None = None
    z_unit: Literal["m", "ft"] | None = None


class StreamsSection(_Section):
    path: Source = None
    layer: str | None = None
    crs: str | None = None
    threshold_ha: float = Field(default=20.0, gt=0, allow_inf_nan=False)


class SoilsSection(_Section):
    path: Source
    layer: str | None = None
    crs: str | None = None
    id: str | None = None
    tables: Sources = []


class WeatherSection(_Section):
    paths: Sources = Field(min_length=1)


class RunSection(_Section):
    start: datetime.date | None = None
    end: datetime.date | None = None


class Project(_Section):
    fields: FieldsSection
    cover: dict[str, str] = {}
    dem: DemSection
    streams: StreamsSection = StreamsSection()
    soils: SoilsSection | None = None
    weather: WeatherSection | None = None
    run: RunSection = RunSection()
    _origin: Path | str = PrivateAttr("the project")

    @property
    def origin(self) -> Path | str:
        """What to call the project in a message."""
        return self._origin


def load_project(project: ProjectLike) -> Project:
    """Read a project file, or take a mapping with the same keys."""
    origin: Path | str
    if isinstance(project, Mapping):
        origin, folder, settings = "the project", Path.cwd(), dict(project)
    else:
        origin = Path(project).absolute()
        folder = origin.parent
        try:
            settings = tomllib.loads(read_text(origin))
        except tomllib.TOMLDecodeError as error:
            mend = "Put text in straight quotes, and write paths with / instead of \\"
            raise InputError(origin, f"this is not valid TOML: {error}", mend) from error
    try:
        loaded = Project.model_validate(settings, context={"folder": folder})
    except ValidationError as error:
        # A misspelt key also leaves one missing, and the misspelling is the cause.
        first = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        raise _explain(origin, first) from error
    loaded._origin = origin
    return loaded


def _explain(origin: Path | str, problem: Mapping[str, Any]) -> InputError:
    section, *keys = problem["loc"]
    where = f"'{keys[0]}' in [{section}]" if keys else f"[{section}]"
    if problem["type"] == "extra_forbidden":
        model: Any = Project
        if keys:
            annotation = Project.model_fields[section].annotation
            model = (get_args(annotation) or (annotation,))[0]
        return InputError(origin, f"{where} is not known", suggestion(problem["loc"][-1], model.model_fields))
    if problem["type"] == "missing":
        return InputError(origin, f"{where} is missing", "Add it")
    mend = problem["msg"].removeprefix("Value error, ").replace("Input", "It", 1)
    if problem["loc"] == ("fields", "cover"):
        mend = "Name one column; a column for each year is not supported"
    elif problem["type"].startswith("date"):
        mend = "Write a date as year-month-day, like 1996-01-01"
    return InputError(origin, f"{where} cannot be {problem['input']!r}", mend)
