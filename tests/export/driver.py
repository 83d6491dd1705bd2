"""An FMU driven by name through plain FMPy."""

import tempfile

import fmpy
import numpy as np
from fmpy.fmi2 import FMU2Model


class Driver:
    def __init__(self, path, folder, unzipped=None):
        self.path = str(path)
        self.description = description = fmpy.read_model_description(self.path)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.states = [unknown.variable.derivative.name for unknown in description.derivatives]
        self.rates = [f"der({state})" for state in self.states]
        self.fmu = FMU2Model(
            guid=description.guid,
            modelIdentifier=description.modelExchange.modelIdentifier,
            unzipDirectory=unzipped or fmpy.extract(self.path, tempfile.mkdtemp(dir=folder)),
        )
        self.fmu.instantiate()

    def start(self, values=None):
        self.fmu.reset()
        self.fmu.setupExperiment(startTime=0.0)
        self.set(values or {})
        self.fmu.enterInitializationMode()
        self.fmu.exitInitializationMode()
        self.fmu.newDiscreteStates()
        self.fmu.enterContinuousTimeMode()
        return self

    def _call(self, verb, name, *values):
        variable = self.variables[name]
        kind = variable.type.replace("Enumeration", "Integer")
        return getattr(self.fmu, verb + kind)([variable.valueReference], *values)

    def __getitem__(self, name):
        return self._call("get", name)[0]

    def read(self, names):
        return {name: self[name] for name in names}

    def set(self, values):
        for name, value in values.items():
            self._call("set", name, [value])

    def move_to(self, states):
        vector = np.array([states[name] for name in self.states], dtype=float)
        self.fmu.setContinuousStates(np.ctypeslib.as_ctypes(vector), len(vector))
        return self

    def derivatives(self):
        vector = np.zeros(len(self.states))
        self.fmu.getDerivatives(np.ctypeslib.as_ctypes(vector), len(vector))
        return vector

    def jacobian(self, unknowns, knowns):
        rows = [self.variables[name].valueReference for name in unknowns]
        columns = [self.variables[name].valueReference for name in knowns]
        return np.array([self.fmu.getDirectionalDerivative(rows, [c], [1.0]) for c in columns]).T

    def differences(self, unknowns, knowns):
        """The Jacobian by central differences."""
        columns = []
        for name, value in self.read(knowns).items():
            step, sides = 1e-6 * max(abs(value), 1), []
            for moved in (value + step, value - step):
                self.set({name: moved})
                sides.append(np.array(list(self.read(unknowns).values())))
            self.set({name: value})
            columns.append((sides[0] - sides[1]) / (2 * step))
        return np.array(columns).T
