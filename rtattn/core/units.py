"""Spellings of voltage units."""

MICROVOLTS_PER = {"V": 1e6, "mV": 1e3, "µV": 1.0, "nV": 1e-3}

# MNE-LSL writes a unit as its power of ten.
_SPELLINGS = {
    "V": ("v", "volt", "0"),
    "mV": ("mv", "millivolt", "-3"),
    "µV": ("uv", "μv", "microvolt", "mikrovolt", "-6"),
    "nV": ("nv", "nanovolt", "-9"),
}


def voltage_unit(text: str) -> str | None:
    """The key of MICROVOLTS_PER that `text` spells, if any."""
    # casefold() turns the micro sign into the Greek letter.
    word = text.strip().casefold().replace(" ", "").removesuffix("s")
    return next((unit for unit, spellings in _SPELLINGS.items() if word in spellings), None)


def checked_unit(text: str) -> str:
    if (unit := voltage_unit(text)) is None:
        raise ValueError(f'"{text}" is not a unit of voltage. Use V, mV, uV or nV.')
    return unit
