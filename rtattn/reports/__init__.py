"""Recordings as BIDS and as HTML."""
