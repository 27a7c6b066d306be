"""Buffers, filters, spectra, signal quality and artefact handling."""
