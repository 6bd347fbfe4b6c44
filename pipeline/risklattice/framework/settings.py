"""What the settings of all studies share.

A field is at once a key of the study file, an option of the command line and a line of the docs.
Settings modules import nothing heavier than pydantic, so that `--help` stays quick.
"""

import datetime as dt
import os
import types
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar, Union, get_args, get_origin

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
)

from risklattice.errors import InputError, suggestion
from risklattice.measures import levels

if TYPE_CHECKING:
    from risklattice.market.files import ReadOptions

T = TypeVar("T")


def _distinct(values: tuple[T, ...]) -> tuple[T, ...]:
    return tuple(dict.fromkeys(values))


def _day(value: object) -> object:
    """Take ISO dates only: pydantic alone would read 2018 as seconds since 1970."""
    if isinstance(value, dt.datetime):
        return value.date()
    if isinstance(value, dt.date):
        return value
    try:
        return dt.date.fromisoformat(str(value).strip())
    except ValueError:
        raise ValueError(f"'{value}' is not a date. Write year-month-day, as in 2018-01-31.") from None


Distinct = AfterValidator(_distinct)
Day = Annotated[dt.date, BeforeValidator(_day)]
Level = Annotated[float, AfterValidator(levels.require_level)]
Levels = Annotated[tuple[Level, ...], Distinct, Field(min_length=1, description="Confidence levels")]
Windows = Annotated[
    tuple[Annotated[int, Field(ge=2)], ...],
    Distinct,
    Field(min_length=1, description="Window lengths in days"),
]
Seed = Annotated[int, Field(ge=0, lt=2**63, description="Seed of the random numbers")]
Estimator = Annotated[
    levels.Estimator,
    Field(description="order: the k largest losses; integral: the quantile function, as in textbooks"),
]


def bare(annotation: Any) -> Any:
    """Return a field's type without `Annotated` and `| None`."""
    if get_origin(annotation) is Annotated:
        return bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        others = [kind for kind in get_args(annotation) if kind is not types.NoneType]
        return bare(others[0]) if len(others) == 1 else annotation
    return annotation


def item_type(annotation: Any) -> Any:
    """Return the type of a list field's items, or of any other field itself."""
    kind = bare(annotation)
    return bare(get_args(kind)[0]) if get_origin(kind) is tuple else kind


class Settings(BaseModel):
    """The base of every study's settings: frozen, and closed to unknown keys.

    A `tuple[...]` field also takes one value or the text ``a,b``; a `dict` field the text ``A=1,B=2``.
    A `Path` field names an input of the same name, and is relative to the study file that sets it.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _from_text(cls, value: Any, info: ValidationInfo) -> Any:
        annotation = cls.model_fields[info.field_name or ""].annotation
        container = get_origin(bare(annotation))
        if container is tuple and isinstance(value, str) and item_type(annotation) is not Path:
            return [item.strip() for item in value.split(",") if item.strip()]
        if container is tuple and isinstance(value, str | os.PathLike | int | float):
            return [value]
        if container is tuple and hasattr(value, "tolist"):
            return value.tolist()
        if container is dict and isinstance(value, str):
            return _mapping(value)
        return value

    @classmethod
    def check(cls, values: Mapping[str, Any]) -> Self:
        """Return the settings, or raise an `InputError` that names each bad one."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_explain(error, cls)) from None

    @classmethod
    def path_fields(cls) -> list[str]:
        return [name for name, field in cls.model_fields.items() if item_type(field.annotation) is Path]

    def replay(self, inputs: Mapping[str, Collection[str]]) -> dict[str, Any]:
        """Return the settings to change when a run is repeated from its stored, already clean inputs.

        `inputs` gives the columns of each. The caller points the path fields at the stored files.
        """
        return {}


def _mapping(text: str) -> dict[str, str]:
    entries: dict[str, str] = {}
    for item in filter(str.strip, text.split(",")):
        # The last sign divides, since a ticker such as EURUSD=X has one of its own.
        name, sign, value = (part.strip() for part in item.rpartition("="))
        if not sign or not name or name in entries:
            raise ValueError(f"write NAME=VALUE once for each name, not '{item.strip()}'.")
        entries[name] = value
    return entries


def _explain(error: ValidationError, model: type[BaseModel]) -> str:
    lines: dict[str, str] = {}
    for problem in error.errors():
        place = problem["loc"]
        name = " ".join(f"item {part + 1}" if isinstance(part, int) else part for part in place)
        if problem["type"] == "extra_forbidden":
            owner = model if len(place) == 1 else item_type(model.model_fields[str(place[0])].annotation)
            text = (
                f"Unknown setting '{name}'.{suggestion(str(place[-1]), getattr(owner, 'model_fields', ()))}"
            )
        elif problem["type"] == "value_error":
            text = (f"{name}: " if name else "") + problem["msg"].removeprefix("Value error, ")
        elif problem["type"] == "missing":
            text = f"{name} is missing."
        elif problem["type"] == "too_short":
            text = f"{name} needs {problem['ctx']['min_length']} or more values."
        else:
            text = f"{name}: {problem['msg']}, not {problem['input']!r}."
        # The first problem of a field is the cause; those after it tend to follow from it.
        lines.setdefault(str(place[:1]), text)
    return "\n".join(lines.values())


class FileSettings(Settings):
    """Settings of a study that reads users' files. They settle what a file leaves ambiguous."""

    date_order: Literal["dmy", "mdy"] | None = Field(None, description="How to read 01/02/2024 in a file")
    decimal: Literal["point", "comma"] | None = Field(None, description="How to read 1,234 in a file")
    encoding: str | None = Field(None, description="Encoding of text files, such as cp1252")

    def replay(self, inputs: Mapping[str, Collection[str]]) -> dict[str, Any]:
        return dict.fromkeys(FileSettings.model_fields)

    def read_options(self) -> "ReadOptions":
        from risklattice.market.files import ReadOptions

        return ReadOptions(self.date_order, self.decimal, self.encoding)
