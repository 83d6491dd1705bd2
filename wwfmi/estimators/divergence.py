from contextlib import nullcontext


class DivergenceWatch:
    warnings = []

    def __init__(self, p):
        pass

    def guard(self, b):
        return nullcontext()

    def check_prediction(self, a, b):
        pass

    def check_update(self, a, b):
        pass
