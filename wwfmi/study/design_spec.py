"""Sections of a study file."""

from wwfmi.study.fields import Section


class ObserveSpec(Section):
    pass


class PlaceSpec(Section):
    pass
