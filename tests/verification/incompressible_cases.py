"""Cases and measures that the tests of incompressible flow share."""
import math

from support import read_vtk

WALL, SLIP, OUTLET = {"type": "wall"}, {"type": "slip-wall"}, {"type": "outlet"}


def flow(cells, viscosity, boundary, box=None, **tables):
    """A case on a box. Tables named `mesh` and `fluid` are added to."""
    return {"physics": "incompressible", **tables, "boundary": boundary,
            "mesh": {"box": {"cells": cells, **(box or {})}, **tables.get("mesh", {})},
            "fluid": {"viscosity": viscosity, **tables.get("fluid", {})}}


def inlet(velocity, **more):
    return {"type": "inlet", "velocity": velocity, **more}


def held(temperature, **more):
    return {"type": "wall", "temperature": temperature, **more}


def cavity(cells, viscosity, box=None, **tables):
    lid = {"type": "wall", "velocity": [1, 0, 0][:len(cells)]}
    return flow(cells, viscosity, {"ymax": lid, "default": WALL}, box, **tables)


def buoyant(cells, rayleigh, boundary, box=None, prandtl=0.71, **tables):
    """Unit gravity, expansion and size, for a unit difference in temperature about 0.5."""
    viscosity = math.sqrt(prandtl / rayleigh)
    fluid = {"conductivity": viscosity / prandtl, "expansion": 1, "reference_temperature": 0.5}
    return flow(cells, viscosity, boundary, box, fluid=fluid, gravity={"acceleration": [0, -1, 0][:len(cells)]},
                **tables)


def fields(result):
    return read_vtk(result.out / ("solution.vtu" if result["ranks"] == 1 else "solution.pvtu"))


def order(coarse, fine, entry, ratio=2):
    return math.log(coarse[entry] / fine[entry]) / math.log(ratio)


def largest_speed(result):
    return max(map(abs, result["fields.U.min"] + result["fields.U.max"]))
