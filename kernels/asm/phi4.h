// Phi4 is the force and the action of the scalar field. For each site:
//
//	force   = hop (the sum of phi over the neighbours) + (linear + cubic phi^2) phi
//	action += phi (ofForce force + ofCube phi^3)
//
// The action starts from 0. It follows from the force, because each of its terms is homogeneous in phi.

#define pForce      P0
#define pPhi        P1
#define pNeighbours P2 // for each site, the rows in phi of its neighbours, as uint32
#define pAction     P3 // one row, or nil for the force alone
#define pSite       P4 // phi at the current site
#define nSites      N0
#define nPairs      N1 // half the number of neighbours of a site
#define sHop        0
#define sLinear     1
#define sCubic      2
#define sOfForce    3
#define sOfCube     4

#define nPairsLeft T0
#define pUp        T1
#define pDown      T2
#define vHop       v0
#define vLinear    v1
#define vCubic     v2
#define vOfForce   v3
#define vOfCube    v4
#define vUp        v5
#define vDown      v6
#define vPhi       v5
#define vPower     v6 // phi^2 or phi^3
#define vFactor    v7 // what multiplies phi

#define NEIGHBOURS(o, sum) load(o, pUp, vUp); load(o, pDown, vDown); add(vUp, vDown, vUp); add(sum, vUp, sum)

// FORCE turns the sum of the neighbours into the force, and stores it.
#define FORCE(o, sum) \
	load(o, pSite, vPhi); mul(vPhi, vPhi, vPower)        \ // phi^2
	move(vLinear, vFactor); fma(vCubic, vPower, vFactor) \ // linear + cubic phi^2
	mul(vHop, sum, sum); fma(vFactor, vPhi, sum)         \ // the force
	store(sum, o, pForce)

#define ACTION(o, action) \
	load(o, pSite, vPhi); mul(vPhi, vPhi, vPower); mul(vPower, vPhi, vPower) \ // phi^3
	load(o, pForce, vFactor); mul(vOfForce, vFactor, vFactor)                \ // ofForce force
	fma(vOfCube, vPower, vFactor)                                            \ // + ofCube phi^3
	fma(vPhi, vFactor, action)
#define STORE_ACTION(o, action) store(action, o, pAction)

// SITE_FORCE sums the neighbours of one site in row A, a pair at a time, and stores the force.
#define SITE_FORCE(label) \
	rowA(CLEAR) \
	copyInt(nPairs, nPairsLeft) \
label: \
	address(0, pNeighbours, pPhi, pUp) \
	address(4, pNeighbours, pPhi, pDown) \
	rowA(NEIGHBOURS) \
	advance(8, pNeighbours) \
	repeat(nPairsLeft, label) \
	rowA(FORCE)

KERNEL(Phi4, entries_Phi4)
	scalar(sHop, vHop); scalar(sLinear, vLinear); scalar(sCubic, vCubic)
	scalar(sOfForce, vOfForce); scalar(sOfCube, vOfCube)
	ifZero(pAction, forces)

	// The force and the action, which collects in row B.
	rowB(CLEAR)
both:
	SITE_FORCE(pairsOfBoth)
	rowB(ACTION)
	next(pForce); next(pSite)
	repeat(nSites, both)
	rowB(STORE_ACTION)
	finish

forces:
	// The force alone.
	SITE_FORCE(pairsOfForces)
	next(pForce); next(pSite)
	repeat(nSites, forces)
	finish

#undef pForce
#undef pPhi
#undef pNeighbours
#undef pAction
#undef nSites
#undef nPairs
#undef sHop
#undef sLinear
#undef sCubic
#undef sOfForce
#undef sOfCube
#undef pSite
#undef nPairsLeft
#undef pUp
#undef pDown
#undef vHop
#undef vLinear
#undef vCubic
#undef vOfForce
#undef vOfCube
#undef vUp
#undef vDown
#undef vPhi
#undef vPower
#undef vFactor
