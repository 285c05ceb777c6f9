"""Writes obc2.xml, four atoms in OpenMM's stock OBC2 CustomGBForce, and prints OpenMM's energy and forces."""

from pathlib import Path

import openmm as mm
from openmm.app.internal.customgbforces import GBSAOBC2Force

system, bonds, solvent = mm.System(), mm.HarmonicBondForce(), GBSAOBC2Force(SA="ACE")
for i, atom in enumerate([(0.3, 0.12, 0.85), (-0.5, 0.17, 0.72), (0.6, 0.155, 0.79), (-0.4, 0.15, 0.85)]):
    system.addParticle(12)
    solvent.addParticle(list(atom))
    if i:
        bonds.addBond(i - 1, i, 0.15, 100)
solvent.finalize()
system.addForce(bonds)
system.addForce(solvent)
Path(__file__).with_suffix(".xml").write_text(mm.XmlSerializer.serialize(system))
context = mm.Context(system, mm.VerletIntegrator(0.001), mm.Platform.getPlatformByName("Reference"))
context.setPositions([(-0.0624, 0.1364, 0), (0, 0, 0), (0.15, 0, 0), (0.2124, -0.1364, 0)])
state = context.getState(getEnergy=True, getForces=True)
print(state.getPotentialEnergy(), state.getForces()[0])
