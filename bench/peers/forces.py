"""Prints OpenMM's seconds for one force on a molecule, on one thread, timed inside its integrator.

    forces.py SYSTEM.xml COORDINATES.pdb
"""

import json
import sys
import time
from pathlib import Path

import openmm as mm
from openmm import app

STEPS = 10000


def seconds(platform, properties):
    system, integrator = mm.XmlSerializer.deserialize(Path(sys.argv[1]).read_text()), mm.VerletIntegrator(0.0005)
    context = mm.Context(system, integrator, mm.Platform.getPlatformByName(platform), properties)
    context.setPositions(app.PDBFile(sys.argv[2]).positions)
    context.setVelocitiesToTemperature(300)
    integrator.step(100)
    start = time.perf_counter()
    integrator.step(STEPS)
    return (time.perf_counter() - start) / STEPS


print(json.dumps({"Reference": seconds("Reference", {}), "CPU": seconds("CPU", {"Threads": "1"})}))
