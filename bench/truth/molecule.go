package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
)

// beadChain is an unbranched molecule with bonded terms alone. Its lengths, angles and torsions are independent, so
// each is an integral in one dimension.
type beadChain struct {
	atoms       int
	barrier     float64 // the strength of each torsion, in kJ/mol
	periodicity int
}

// The usual values for a chain of carbon atoms, in nm, radians and kJ/mol.
const (
	bondLength, bondStiffness = 0.153, 250000
	bondAngle, angleStiffness = 1.95, 450
	torsionPhase              = 0.7 // so that no torsion is symmetric
	boltzmann                 = 0.00831446261815324
)

func moleculeTrials(dir string) (trials []trial, err error) {
	for i, chain := range []beadChain{{4, 3, 3}, {5, 6, 2}, {6, 1.5, 1}, {8, 2, 3}} {
		name := filepath.Join(dir, fmt.Sprint("chain", i))
		if err := os.WriteFile(name+".xml", []byte(chain.system()), 0o600); err != nil {
			return nil, err
		}
		if err := os.WriteFile(name+".pdb", []byte(chain.coordinates()), 0o600); err != nil {
			return nil, err
		}
		for _, temperature := range []float64{220, 450} {
			logZ, energy := chain.solve(temperature)
			baseLogZ, _ := chain.solve(2 * temperature) // the default base
			trials = append(trials, trial{
				kind: "molecule",
				target: fmt.Sprintf("system = %q, coordinates = %q, temperature = %g", name+".xml", name+".pdb",
					temperature),
				truth: map[string]known{"delta_log_z": {value: logZ - baseLogZ}, "energy": {value: energy}},
			})
		}
	}
	return trials, nil
}

// solve returns log Z, less a constant, and the mean energy in kT.
func (c beadChain) solve(temperature float64) (logZ, energy float64) {
	kT := boltzmann * temperature
	spring := func(centre, stiffness float64) func(float64) float64 {
		return func(x float64) float64 { return stiffness * (x - centre) * (x - centre) / 2 / kT }
	}
	square := func(r float64) float64 { return r * r }
	torsion := func(x float64) float64 {
		return c.barrier * (1 + math.Cos(float64(c.periodicity)*x-torsionPhase)) / kT
	}
	for i, coordinate := range []line{
		{to: 2 * bondLength, energy: spring(bondLength, bondStiffness), measure: square},
		{to: math.Pi, energy: spring(bondAngle, angleStiffness), measure: math.Sin},
		{to: 2 * math.Pi, energy: torsion},
	} {
		count := float64(c.atoms - 1 - i)
		logZ += count * coordinate.logZ()
		energy += count * coordinate.mean(coordinate.energy)
	}
	return logZ, energy
}

// system returns OpenMM's XML.
func (c beadChain) system() string {
	force := func(name, item string, atoms int, attributes string) string {
		text := fmt.Sprintf(`<Force type="%s" usesPeriodic="0" version="2"><%ss>`, name, item)
		for first := range c.atoms - atoms + 1 {
			text += "<" + item + " " + attributes
			for i := range atoms {
				text += fmt.Sprintf(` p%d="%d"`, i+1, first+i)
			}
			text += "/>"
		}
		return text + "</" + item + "s></Force>"
	}
	return `<System type="System" version="1"><Particles>` + strings.Repeat(`<Particle mass="12.01"/>`, c.atoms) +
		"</Particles><Constraints/><Forces>" +
		force("HarmonicBondForce", "Bond", 2, fmt.Sprintf(`d="%v" k="%v"`, bondLength, bondStiffness)) +
		force("HarmonicAngleForce", "Angle", 3, fmt.Sprintf(`a="%v" k="%v"`, bondAngle, angleStiffness)) +
		force("PeriodicTorsionForce", "Torsion", 4,
			fmt.Sprintf(`k="%v" periodicity="%d" phase="%v"`, c.barrier, c.periodicity, torsionPhase)) +
		"</Forces></System>"
}

// coordinates returns a PDB file of the flat zigzag.
func (c beadChain) coordinates() (text string) {
	const angstroms = 10 * bondLength
	along, across := angstroms*math.Sin(bondAngle/2), angstroms*math.Cos(bondAngle/2)
	for i := range c.atoms {
		text += fmt.Sprintf("HETATM%5d  C%-2d UNK A   1    %8.3f%8.3f%8.3f  1.00  0.00           C\n",
			i+1, i+1, along*float64(i), across*float64(i%2), 0.0)
	}
	return text + "END\n"
}
