"""Real-time attention scores from EEG, gaze and head pose."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rtattn.core.version import __version__

if TYPE_CHECKING:
    from rtattn.client import Client
    from rtattn.core.errors import InputError
    from rtattn.core.frame import Frame
    from rtattn.core.recording import Recording
    from rtattn.core.settings import Settings
    from rtattn.core.streams import Chunk, Marker, StreamSpec
    from rtattn.pipeline import Pipeline
    from rtattn.scoring.bundle import load_model
    from rtattn.sources.files import read_recording

__all__ = [
    "Chunk",
    "Client",
    "Frame",
    "InputError",
    "Marker",
    "Pipeline",
    "Recording",
    "Settings",
    "StreamSpec",
    "__version__",
    "load_model",
    "read_recording",
]

# Imported on first use, so that a game that only needs Client does not wait for SciPy.
_HOMES = {
    "Chunk": "core.streams",
    "Client": "client",
    "Frame": "core.frame",
    "InputError": "core.errors",
    "Marker": "core.streams",
    "Pipeline": "pipeline",
    "Recording": "core.recording",
    "Settings": "core.settings",
    "StreamSpec": "core.streams",
    "load_model": "scoring.bundle",
    "read_recording": "sources.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rtattn' has no attribute {name!r}")
    return getattr(import_module(f"rtattn.{_HOMES[name]}"), name)
