"""Fit, validate and export models."""
