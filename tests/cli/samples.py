"""Small cases that the tests of the program share."""

# T = 1 + 2x is the exact solution, and the heat flow is 6.
SLAB = """\
physics = "heat"
mesh.box = { cells = [6, 5], shape = "triangle", distort = 0.2 }
material.conductivity = 3
probes.P = [0.3, 0.4]

[boundary]
xmin = { type = "fixed", value = 1 }
xmax = { type = "fixed", value = 3 }
default = { type = "symmetry" }
"""

# T = x + 2t is the exact solution.
WARMING = """\
physics = "heat"
mesh.box = { cells = [6, 5], shape = "triangle", distort = 0.2 }
material = { conductivity = 1, source = 2, density = 1, specific_heat = 1 }
initial.T = "x"
boundary.default = { type = "fixed", value = "x + 2*t" }
time = { end = 1, step = 0.1 }
probes.P = [0.3, 0.4]
"""

CHANNEL = """\
physics = "euler"
mesh.box = { max = [2, 1], cells = [12, 6], shape = "triangle", distort = 0.2 }
freestream = { mach = 0.5, alpha = -5 }
boundary = { ymin = { type = "slip-wall" }, default = { type = "farfield" } }
probes = { P = [0.7, 0.4], W = [1.1, 0] }
"""

PLATE = CHANNEL.replace("euler", "navier-stokes").replace("slip-wall", "wall").replace("-5", "-5, reynolds = 200")
