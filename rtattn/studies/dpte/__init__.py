"""Directed phase transfer entropy, genetic selection and a small network, after Ekhlasi et al. 2021."""

from rtattn.studies.dpte.analysis import analyse
from rtattn.studies.dpte.options import DpteOptions
from rtattn.studies.dpte.vectors import extract
from rtattn.studies.dpte.windows import WindowOptions
from rtattn.studies.study import Method

METHOD = Method(
    title="Directed phase transfer entropy",
    options=DpteOptions,
    extract=extract,
    analyse=analyse,
    feature_options=frozenset({*WindowOptions.model_fields, "bins", "delay"}),
    classifier=True,
)
