"""The settings file, which `nerfplus fit --settings` replays to the same numbers."""

from os import PathLike
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from nerfplus_core.analysis.settings import VERSION_1, Settings
from nerfplus_core.errors import InputError
from nerfplus_core.io.spec import DataSpec


class _SettingsFile(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: Literal["nerfplus-settings"] = "nerfplus-settings"
    version: Literal[1, 2] = 1
    data: DataSpec = DataSpec()
    settings: Settings

    @model_validator(mode="before")
    @classmethod
    def _version_1_keeps_its_choices(cls, stored: Any) -> Any:
        is_old = isinstance(stored, dict) and stored.get("version", 1) == 1
        if is_old and isinstance(stored.get("settings"), dict):
            return stored | {"settings": VERSION_1 | stored["settings"]}
        return stored


def settings_file(spec: DataSpec, settings: Settings) -> str:
    return _SettingsFile(version=2, data=spec, settings=settings).model_dump_json(indent=2) + "\n"


def read_settings_file(path: str | PathLike[str]) -> tuple[DataSpec, Settings]:
    try:
        stored = _SettingsFile.model_validate_json(
            Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf")
        )
    except ValidationError as error:
        fault = error.errors()[0]
        where = ".".join(map(str, fault["loc"])) or "the file"
        raise InputError(
            f"{Path(path).name} is not a usable settings file ({where}: {fault['msg']})."
        ) from error
    return stored.data, stored.settings
