"""Settings, from TOML and from flags."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rtattn.core.toml import Section, find_config, read_toml, validated
from rtattn.core.units import checked_unit

FORMAT_VERSION = 1


def _split_commas(value: Any) -> Any:
    return [part.strip() for part in value.split(",")] if isinstance(value, str) else value


def _not_blank(name: str) -> str:
    if not name.strip():
        raise ValueError("The name is blank. Leave the setting out, or pick one from `rtattn streams`.")
    return name.strip()


Labels = Annotated[tuple[str, ...], BeforeValidator(_split_commas)]
StreamName = Annotated[str, AfterValidator(_not_blank)]


class SourceSettings(Section):
    """Which streams to use, and what they do not say about themselves."""

    eeg: StreamName | None = None
    gaze: StreamName | None = None
    head: StreamName | None = None
    markers: Labels | None = None
    labels: Labels | None = None
    sfreq: float | None = Field(None, gt=0, le=100_000)
    unit: Annotated[str, AfterValidator(checked_unit)] | None = None
    channels: Labels | None = None


class SignalSettings(Section):
    hop: float = Field(0.05, ge=0.01, le=60)
    baseline_seconds: float = Field(30.0, ge=1, le=600)
    mains: tuple[Annotated[float, Field(ge=45)], ...] = (50.0, 60.0)
    smoothing: float = Field(0.0, ge=0, le=60)
    artefacts: bool = True


class ErpSettings(Section):
    tmin: float = Field(-0.2, ge=-2, le=0)
    tmax: float = Field(1.0, gt=0, le=4)
    highpass: float = Field(0.1, ge=0, le=5)
    lowpass: float = Field(30.0, ge=0, le=200)
    reject_uv: float = Field(150.0, ge=0)
    raw: bool = False
    max_conditions: int = Field(64, ge=1, le=1024)


class MarkerSettings(Section):
    offset: float = Field(0.0, ge=-5, le=5)


class ServerSettings(Section):
    host: str = "127.0.0.1"
    port: int = Field(8765, ge=0, le=65535)


class Settings(Section):
    """All settings; docs/settings.md describes each."""

    format_version: int = FORMAT_VERSION
    subject: str = Field("s1", min_length=1, max_length=64)
    model: str = "default"
    source: SourceSettings = SourceSettings()
    signal: SignalSettings = SignalSettings()
    erp: ErpSettings = ErpSettings()
    markers: MarkerSettings = MarkerSettings()
    server: ServerSettings = ServerSettings()

    @model_validator(mode="after")
    def _known_version(self) -> Self:
        if self.format_version > FORMAT_VERSION:
            raise ValueError(f"These settings have format {self.format_version}. Upgrade rtattn to use them.")
        return self

    @classmethod
    def load(cls, config: str | Path | None = None) -> Self:
        """Read a TOML file or a shipped device preset; with None, give the defaults."""
        if config is None:
            return cls()
        path = find_config("devices", config)
        return validated(cls, read_toml(path), path.name)

    def updated(self, **changes: Any) -> Self:
        """A copy with changes, as in `updated(model="cnn", signal={"hop": 1})`. None changes nothing."""
        table = self.model_dump(exclude_unset=True)
        for key, value in changes.items():
            if isinstance(value, dict):
                table[key] = table.get(key, {}) | {k: v for k, v in value.items() if v is not None}
            elif value is not None:
                table[key] = value
        return validated(type(self), table, "Settings")
