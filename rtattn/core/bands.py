"""Frequency bands, in Hz."""

Band = tuple[float, float]

# Delvigne et al. 2020.
BANDS: dict[str, Band] = {"theta": (4.0, 8.0), "alpha": (8.0, 12.0), "beta": (12.0, 30.0)}
HALF_BANDS: dict[str, Band] = {
    "low_theta": (4.0, 6.0),
    "high_theta": (6.0, 8.0),
    "low_alpha": (8.0, 10.0),
    "high_alpha": (10.0, 12.0),
    "low_beta": (12.0, 20.0),
    "high_beta": (20.0, 30.0),
}
FEATURE_BANDS = BANDS | HALF_BANDS

# Blinks and movement show in the first and muscle in the second, so no model is given either.
SLOW_BAND: Band = (1.0, 4.0)
MUSCLE_BAND: Band = (30.0, 45.0)
