"""Attention tasks: their schedules, their trials, and what they measure."""
