// Nonbonded is the energy of pairs of atoms, and its derivatives: Coulomb's, Lennard-Jones's, and the generalised Born
// term of Still, Tempczyk, Hawley and Hendrickson (1990). TABLE holds the constants of elementary.h. For each pair at
// the distance r, whose Born radii have the product B:
//
//	e       = exp(-r^2 / (4 B))
//	f       = sqrt(r^2 + B e)
//	E       = solvent / f + coulomb / r + repulsion / r^12 - attraction / r^6
//	energy += E
//	born    = dE/dB
//	factor  = -(dE/dr) / r

#define pFactor       P0
#define pBorn         P1 // B on entry
#define pR            P2
#define pEnergy       P3 // one row
#define pCharges      P4 // a fused.Charges for each pair, with the fields below
#define nPairs        N0
#define sMinusQuarter 0
#define sSix          1

#define CHARGES_COULOMB    0
#define CHARGES_REPULSION  8
#define CHARGES_ATTRACTION 16
#define CHARGES_SOLVENT    24
#define CHARGES_SIZE       32

#define vInverse   v0
#define vArgument  v0
#define vNumerator v1
#define vE         v1 // e
#define vR         v4
#define vExponent  v4 // -r^2 / (4 B)
#define vB         v5
#define vRSquared  v6
#define vUnit      v7 // 1
#define vInverseR  v7

// NONBONDED_EXP sets e. One division gives both 1/r and 1/B.
#define NONBONDED_EXP(o) \
	load(o, pR, vR)                                                             \
	load(o, pBorn, vB)                                                          \
	mul(vR, vR, vRSquared)                                                      \
	mul(vR, vB, vInverse); constant(ONE, vUnit); div(vUnit, vInverse, vInverse) \ // 1 / (r B)
	mul(vInverse, vB, vInverseR)                                                \
	mul(vInverse, vR, vInverse)                                                 \ // 1 / B
	scalar(sMinusQuarter, vNumerator); mul(vRSquared, vNumerator, vNumerator)   \ // -r^2 / 4
	mul(vNumerator, vInverse, vExponent)                                        \
	move(vExponent, vArgument); EXP(vArgument, vE, v2, v3)

#define vSolvent  v0 // solvent / f, and then solvent / f^3
#define vOne      v2
#define vEnergy   v5
#define vF        v6
#define vInverseF v6

// NONBONDED_SOLVENT starts the new energy with the solvent's term.
#define NONBONDED_SOLVENT(o) \
	fma(vB, vE, vRSquared); sqrt(vRSquared, vF)                                        \ // f
	constant(ONE, vOne); div(vOne, vF, vInverseF)                                      \
	broadcast(CHARGES_SOLVENT, pCharges, vSolvent); mul(vSolvent, vInverseF, vSolvent) \ // solvent / f
	load(o, pEnergy, vEnergy); add(vEnergy, vSolvent, vEnergy)                         \
	mul(vInverseF, vInverseF, vInverseF); mul(vSolvent, vInverseF, vSolvent)             // solvent / f^3

#define vFactor       v0
#define vByRSquared   v2 // d(f^2) / d(r^2), which starts as vOne
#define vByB          v3 // d(f^2) / dB
#define vMinusQuarter v3
#define vBorn         v4
#define vHalf         v14

// NONBONDED_SOLVENT_SLOPES stores dE/dB, and starts the factor with the solvent's term.
#define NONBONDED_SOLVENT_SLOPES(o) \
	move(vE, vByB); fnma(vExponent, vE, vByB)                                 \ // e (1 + r^2 / (4 B))
	mul(vByB, vSolvent, vByB); zero(vBorn); fnma(vByB, vHalf, vBorn)          \ // times -solvent / (2 f^3)
	store(vBorn, o, pBorn)                                                    \
	scalar(sMinusQuarter, vMinusQuarter); fma(vMinusQuarter, vE, vByRSquared) \ // 1 - e / 4
	mul(vSolvent, vByRSquared, vFactor)                                         // times solvent / f^3

#define vCoulomb   v1
#define vVirial    v1 // -r dE/dr of the terms in vacuum, which starts as vCoulomb
#define vInverseR6 v2
#define vRepulsion v3
#define vSteep     v3 // 2 repulsion / r^6 - attraction
#define vNet       v4 // repulsion / r^6 - attraction
#define vSix       v4
#define vInverseR2 v7

// NONBONDED_VACUUM adds the terms of Coulomb and Lennard-Jones, and stores the energy and the factor.
#define NONBONDED_VACUUM(o) \
	broadcast(CHARGES_COULOMB, pCharges, vCoulomb); mul(vCoulomb, vInverseR, vCoulomb) \ // coulomb / r
	mul(vInverseR, vInverseR, vInverseR2)                                              \
	mul(vInverseR2, vInverseR2, vInverseR6); mul(vInverseR6, vInverseR2, vInverseR6)   \
	broadcast(CHARGES_REPULSION, pCharges, vRepulsion)                                 \
	mul(vRepulsion, vInverseR6, vRepulsion)                                            \ // repulsion / r^6
	broadcast(CHARGES_ATTRACTION, pCharges, vNet); sub(vRepulsion, vNet, vNet)         \
	add(vNet, vRepulsion, vSteep)                                                      \
	add(vEnergy, vCoulomb, vEnergy); fma(vNet, vInverseR6, vEnergy)                    \ // + coulomb / r + net / r^6
	store(vEnergy, o, pEnergy)                                                         \
	scalar(sSix, vSix); mul(vSteep, vSix, vSteep); fma(vSteep, vInverseR6, vVirial)    \ // coulomb / r + 6 steep / r^6
	fma(vVirial, vInverseR2, vFactor)                                                  \
	store(vFactor, o, pFactor)

#define NONBONDED(o, r) \
	NONBONDED_EXP(o) \
	NONBONDED_SOLVENT(o) \
	NONBONDED_SOLVENT_SLOPES(o) \
	NONBONDED_VACUUM(o)
KERNEL(Nonbonded, entries_Nonbonded)
	EXP_SETUP
	constant(HALF, vHalf)
	EACH_ITEM(nPairs, NONBONDED, next(pFactor); next(pBorn); next(pR); advance(CHARGES_SIZE, pCharges))

#undef pFactor
#undef pBorn
#undef pR
#undef pEnergy
#undef pCharges
#undef nPairs
#undef sMinusQuarter
#undef sSix
#undef vInverse
#undef vArgument
#undef vNumerator
#undef vE
#undef vR
#undef vExponent
#undef vB
#undef vRSquared
#undef vUnit
#undef vInverseR
#undef vSolvent
#undef vOne
#undef vEnergy
#undef vF
#undef vInverseF
#undef vFactor
#undef vByRSquared
#undef vByB
#undef vMinusQuarter
#undef vBorn
#undef vHalf
#undef vCoulomb
#undef vVirial
#undef vInverseR6
#undef vRepulsion
#undef vSteep
#undef vNet
#undef vSix
#undef vInverseR2
