// SiteMap and SiteMapInverse move listed sites of a scalar field by a map that depends on the sites around them. With
// y = phi / scale and g = 1 / (1 + y^2), the map is
//
//	y' = y + shift + stretch y + g (coreShift + coreStretch y)
//
// Its four coefficients are polynomials in the saturated sum of the neighbours u, and in a smoothed field q. Both
// kernels multiply the one row at P3 by dy'/dy of the forward map. fused.SiteMap says why it is invertible.

#define pPhi    P0
#define pSites  P1 // the rows of the sites, as uint32
#define pSmooth P2 // q, on the whole lattice
#define pSums   P4 // of the neighbours, one row for each listed site
#define pTable  P5 // the float64 that are named below
#define nSites  N0

// The places in the table. Each coefficient has the weights of its terms in a run.
#define MAP_SHIFT         0  // u, q, q u^2, q^3
#define MAP_CORE_SHIFT    4
#define MAP_STRETCH       8  // 1, u^2, q u
#define MAP_CORE_STRETCH  11
#define MAP_INVERSE_SCALE 14
#define MAP_SCALE         15
#define MAP_SUM_SCALE     16
#define MAP_ONE           17
#define MAP_CUBIC         18 // of the saturation
#define MAP_SUM_LIMITS    19 // each pair of limits has the lower one first
#define MAP_SHIFT_LIMITS  21
#define MAP_STRETCH_LIMITS 23

#define pSite        T1
#define pSmoothSite  T2
#define vU           v0
#define vQ           v1
#define vUU          v2
#define vQQ          v3 // q^2, and then q u
#define vNumber      v4 // from the table, or scratch
#define vShift       v5
#define vCoreShift   v6
#define vStretch     v7
#define vCoreStretch v8
#define vY           v0
#define vG           v1
#define vCore        v2 // g (coreShift + coreStretch y), and then y' - y
#define vSlope       v3 // dy'/dy
#define vOne         v9
#define vGoal        v10 // the y' that the inverse is given

#define MAP_NUMBER(i, d) broadcast((8*(i)), pTable, d)
#define MAP_ADD(i, a, d) fmaFrom((8*(i)), pTable, a, d)
#define MAP_CLAMP(i, d) MAP_NUMBER(i, vNumber); atLeast(vNumber, d); MAP_NUMBER(i+1, vNumber); atMost(vNumber, d)

// A shift is odd in the field, and a stretch is even, so the map commutes with phi -> -phi.
#define MAP_ODD(i, d) \
	MAP_NUMBER(i+1, d); MAP_ADD(i+2, vUU, d); MAP_ADD(i+3, vQQ, d) \
	mul(d, vQ, d); MAP_ADD(i, vU, d)
#define MAP_EVEN(i, d) MAP_NUMBER(i, d); MAP_ADD(i+1, vUU, d); MAP_ADD(i+2, vQQ, d); MAP_CLAMP(MAP_STRETCH_LIMITS, d)

// MAP_COEFFICIENTS sets the four coefficients, and then y.
#define MAP_COEFFICIENTS(o) \
	load(o, pSums, vU); MAP_NUMBER(MAP_SUM_SCALE, vNumber); mul(vU, vNumber, vU)      \
	MAP_CLAMP(MAP_SUM_LIMITS, vU)                                                     \ // z
	mul(vU, vU, vUU); mul(vUU, vU, vUU); MAP_ADD(MAP_CUBIC, vUU, vU)                  \ // u = z + cubic z^3
	load(o, pSmoothSite, vQ); mul(vU, vU, vUU); mul(vQ, vQ, vQQ)                      \
	MAP_ODD(MAP_SHIFT, vShift); MAP_CLAMP(MAP_SHIFT_LIMITS, vShift)                   \
	MAP_ODD(MAP_CORE_SHIFT, vCoreShift); MAP_CLAMP(MAP_SHIFT_LIMITS, vCoreShift)      \
	mul(vQ, vU, vQQ)                                                                  \
	MAP_EVEN(MAP_STRETCH, vStretch)                                                   \
	MAP_EVEN(MAP_CORE_STRETCH, vCoreStretch)                                          \
	load(o, pSite, vY); MAP_NUMBER(MAP_INVERSE_SCALE, vNumber); mul(vY, vNumber, vY)

// MAP_AT sets core to y' - y, and slope to dy'/dy = 1 + stretch + g (coreStretch - 2 y core).
#define MAP_AT \
	move(vOne, vG); fma(vY, vY, vG); div(vOne, vG, vG)                         \ // g
	move(vCoreShift, vCore); fma(vCoreStretch, vY, vCore); mul(vG, vCore, vCore) \
	add(vY, vY, vSlope); move(vCoreStretch, vNumber); fnma(vSlope, vCore, vNumber) \
	add(vOne, vStretch, vSlope); fma(vG, vNumber, vSlope)                      \ // the slope
	fma(vStretch, vY, vCore); add(vCore, vShift, vCore)

#define MAP_STORE(o, total) \
	MAP_NUMBER(MAP_SCALE, vNumber); mul(vY, vNumber, vY); store(vY, o, pSite) \
	mul(total, vSlope, total)
#define MAP_FORWARD(o, total) MAP_COEFFICIENTS(o); MAP_AT; add(vY, vCore, vY); MAP_STORE(o, total)

// The inverse takes six steps of Newton's method, from y = y' - shift.
#define MAP_NEWTON \
	MAP_AT \
	add(vY, vCore, vCore); sub(vCore, vGoal, vCore); div(vCore, vSlope, vCore); sub(vY, vCore, vY)
#define MAP_INVERSE(o, total) \
	MAP_COEFFICIENTS(o); move(vY, vGoal); sub(vY, vShift, vY) \
	MAP_NEWTON; MAP_NEWTON; MAP_NEWTON; MAP_NEWTON; MAP_NEWTON; MAP_NEWTON \
	MAP_STORE(o, total)

#define MAP_SITES(body) \
	MAP_NUMBER(MAP_ONE, vOne) \
	rowB(LOAD_TOTAL) \
site: \
	address(0, pSites, pPhi, pSite); address(0, pSites, pSmooth, pSmoothSite) \
	rowB(body) \
	advance(4, pSites); next(pSums) \
	repeat(nSites, site) \
	rowB(STORE_TOTAL) \
	finish

KERNEL(SiteMap, entries_SiteMap)
	MAP_SITES(MAP_FORWARD)

KERNEL(SiteMapInverse, entries_SiteMapInverse)
	MAP_SITES(MAP_INVERSE)

#undef pPhi
#undef pSites
#undef pSmooth
#undef pSums
#undef pTable
#undef nSites
#undef pSite
#undef pSmoothSite
#undef vU
#undef vQ
#undef vUU
#undef vQQ
#undef vNumber
#undef vShift
#undef vCoreShift
#undef vStretch
#undef vCoreStretch
#undef vY
#undef vG
#undef vCore
#undef vSlope
#undef vOne
#undef vGoal
