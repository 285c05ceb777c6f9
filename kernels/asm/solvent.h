// Non-bonded forces in generalised Born solvent, on lists with one row for each pair of atoms. They serve the OBC model
// (Onufriev, Bashford and Case 2004), whose step from descreening integrals to Born radii is the caller's. TABLE holds
// the constants of elementary.h.

// The first two kernels pair one atom with a list of others. A position or a force is three rows.
#define pOthers P1
#define pAtom   P2
#define nOthers N0
#define vDelta  v0 // one component of atom - other
#define vOther  v1

#define DISPLACEMENT(o) load(o, pAtom, vDelta); load(o, pOthers, vOther); sub(vDelta, vOther, vDelta)

// Distances sets r[j] = |atom - others[j]|.
#define pR P0
#define vR v2
#define DISTANCE_AXIS(o) DISPLACEMENT(o); fma(vDelta, vDelta, vR)
#define DISTANCE(o, r) \
	zero(vR); DISTANCE_AXIS(o); DISTANCE_AXIS(o+ROW); DISTANCE_AXIS(o+2*ROW) \ // r^2
	sqrt(vR, vR)                                                             \
	store(vR, o, pR)
KERNEL(Distances, entries_Distances)
	EACH_ITEM(nOthers, DISTANCE, next(pR); advance(3*ROW, pOthers))

// Push adds factor[j] (atom - others[j]) to the force on the atom, and takes it from the force on others[j].
#define pOtherForces P0
#define pAtomForce   P3
#define pFactor      P4
#define vForce       v1
#define vFactor      v2
#define PUSH_AXIS(o) \
	DISPLACEMENT(o) \
	load(o, pAtomForce, vForce); fma(vFactor, vDelta, vForce); store(vForce, o, pAtomForce) \
	load(o, pOtherForces, vForce); fnma(vFactor, vDelta, vForce); store(vForce, o, pOtherForces)
#define PUSH_APART(o, r) \
	load(o, pFactor, vFactor) \
	PUSH_AXIS(o); PUSH_AXIS(o+ROW); PUSH_AXIS(o+2*ROW)
KERNEL(Push, entries_Push)
	EACH_ITEM(nOthers, PUSH_APART, advance(3*ROW, pOtherForces); advance(3*ROW, pOthers); next(pFactor))

#undef pOthers
#undef pAtom
#undef nOthers
#undef vDelta
#undef vOther
#undef pR
#undef vR
#undef pOtherForces
#undef pAtomForce
#undef pFactor
#undef vForce
#undef vFactor
