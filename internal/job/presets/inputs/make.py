"""Makes the peptides of the presets with OpenMM: ACE-(ALA)n-NME in amber99sbildn with OBC solvent.

    make.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import openmm as mm
from openmm import app, unit


def place(a, b, c, length, angle, torsion):
    """The point at a length (nm) from c, with the angle b-c-it and the torsion a-b-c-it (degrees)."""
    along = (c - b) / np.linalg.norm(c - b)
    normal = np.cross(b - a, along)
    normal /= np.linalg.norm(normal)
    angle, torsion = np.radians([angle, torsion])
    across = np.cos(torsion) * np.cross(normal, along) + np.sin(torsion) * normal
    return c + length * (np.sin(angle) * across - np.cos(angle) * along)


def heavy_atoms(alanines, phi=-75, psi=150):
    before, alpha, carbon = np.array([[0, 0.15, 0], [0, 0, 0], [0.152, 0, 0]])
    residues = [("ACE", {"CH3": alpha, "C": carbon})]
    for i in range(alanines + 1):
        residues[-1][1]["O"] = place(before, alpha, carbon, 0.123, 121, psi + 180)
        nitrogen = place(before, alpha, carbon, 0.133, 116, psi)
        after = place(alpha, carbon, nitrogen, 0.146, 122, 180)
        if i == alanines:
            return residues + [("NME", {"N": nitrogen, "C": after})]
        beta = place(carbon, nitrogen, after, 0.153, 110, phi - 122)  # the L form
        before, alpha, carbon = nitrogen, after, place(carbon, nitrogen, after, 0.152, 111, phi)
        residues.append(("ALA", {"N": nitrogen, "CA": alpha, "CB": beta, "C": carbon}))


def make(folder, alanines):
    topology, positions = app.Topology(), []
    chain = topology.addChain()
    for name, atoms in heavy_atoms(alanines):
        residue = topology.addResidue(name, chain)
        for atom, position in atoms.items():
            topology.addAtom(atom, app.Element.getBySymbol(atom[0]), residue)
            positions.append(mm.Vec3(*position))
    topology.createStandardBonds()
    field, model = app.ForceField("amber99sbildn.xml", "amber99_obc.xml"), app.Modeller(topology, positions * unit.nanometer)
    model.addHydrogens(field)
    system = field.createSystem(model.topology, nonbondedMethod=app.NoCutoff, constraints=None)
    context = mm.Context(system, mm.VerletIntegrator(0.001), mm.Platform.getPlatformByName("Reference"))
    context.setPositions(model.positions)
    mm.LocalEnergyMinimizer.minimize(context)
    stem = Path(folder, f"ala{alanines + 1}")
    stem.with_suffix(".xml").write_text(mm.XmlSerializer.serialize(system))
    with stem.with_suffix(".pdb").open("w") as file:
        app.PDBFile.writeModel(model.topology, context.getState(getPositions=True).getPositions(), file)
        file.write("END\n")


if __name__ == "__main__":
    for count in (3, 5):
        make(sys.argv[1], count)
