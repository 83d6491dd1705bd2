"""Sections of a study file."""

from wwfmi.study.fields import Section


class CompareSpec(Section):
    pass
