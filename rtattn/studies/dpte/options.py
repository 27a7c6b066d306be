"""The method's options. Those that the paper states have its values."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rtattn.core.errors import suggestion
from rtattn.studies.dpte.windows import ALL_BANDS, WindowOptions

FitnessName = Literal["centroid", "ridge", "network"]


class DpteOptions(WindowOptions):
    """`delay` is in samples at 128 Hz, and 0 is Hillebrand's rule. `vectors` names those to classify; none is each."""

    bins: Literal["hillebrand", "scott"] | Annotated[int, Field(ge=2, le=64)] = "hillebrand"
    delay: int = Field(default=0, ge=0, le=128)
    vectors: tuple[str, ...] = ()

    population: int = Field(default=100, ge=2, le=10_000)
    generations: int = Field(default=50, ge=1)
    mutation: float = Field(default=0.02, ge=0, le=1)
    crossover: float = Field(default=0.8, ge=0, le=1)
    fitness: FitnessName = "centroid"

    hidden_units: int = Field(default=10, ge=1, le=1000)
    epochs: int = Field(default=100, ge=1)
    folds: int = Field(default=10, ge=2)
    repeats: int = Field(default=5, ge=1)

    paper_protocol: bool = False
    paper_fitness: FitnessName = "ridge"
    paper_shuffles: int = Field(default=3, ge=1)

    @property
    def all_vectors(self) -> list[str]:
        return [*self.bands, ALL_BANDS] if len(self.bands) > 1 else list(self.bands)

    @model_validator(mode="after")
    def _check_vectors(self) -> Self:
        for name in self.vectors:
            if name not in self.all_vectors:
                raise ValueError(f'There is no vector "{name}". {suggestion(name, self.all_vectors)}')
        return self
