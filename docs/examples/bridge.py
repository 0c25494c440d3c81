"""A whole plugin: the bridge, two paths a-d and b-e with the link c between their middles."""

import lifeframe as lf


class Bridge(lf.Structure):
    name = "bridge"
    size = 5

    def reliability(self, components):
        a, b, c, d, e = components
        linked = (a + b - a * b) * (d + e - d * e)
        apart = 1 - (1 - a * d) * (1 - b * e)
        return c * linked + (1 - c) * apart


@lf.hookimpl
def lifeframe_structures():
    return [Bridge()]
