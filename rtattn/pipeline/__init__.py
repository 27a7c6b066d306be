"""Chunks in, frames out, with no sockets, threads, files or wall clock."""

from rtattn.pipeline.pipeline import Pipeline

__all__ = ["Pipeline"]
