"""Analyses of cohorts: one table of recordings in, features and validated figures out."""
