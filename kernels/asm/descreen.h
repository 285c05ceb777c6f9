// Descreen is the pairwise descreening integral of Hawkins, Cramer and Truhlar (1995): how much solvent a sphere of
// radius s at the distance r displaces around an atom of radius rho. TABLE holds the constants of elementary.h.
// For each pair:
//
//	U, L     = r + s, max(|r - s|, rho)
//	q        = (1/U^2 - 1/L^2) / 2
//	integral = (1/L - 1/U + ((r - s^2/r) q + log(L/U) / r) / 2) / 2 + engulfed (1/rho - 1/L)
//	slope    = (((1 + s^2/r^2) q - log(L/U) / r^2) / 4 + (1 - engulfed) / L^2) / r
//
// slope is d integral / dr, divided by r. The last term of each counts only where the atom lies wholly within the
// sphere, rho < s - r. Both are 0 where the sphere lies wholly within the atom, U <= rho.

#define pIntegral P0
#define pSlope    P1
#define pR        P2
#define pSpheres  P3 // a fused.Spheres for each pair, with the fields below
#define nPairs    N0

#define SPHERES_RHO         0
#define SPHERES_S           8
#define SPHERES_INVERSE_RHO 16
#define SPHERES_ENGULFED    24
#define SPHERES_SIZE        32

#define vGap     v0  // s - r
#define vR       v4
#define vRho     v5
#define vS       v6
#define vUpper   v7  // U
#define vLower   v8  // L
#define vWithin  v12 // a mask of rho < s - r
#define vReaches v13 // a mask of rho < U
#define vOne     v14

// DESCREEN_LIMITS sets the limits of the integral, and the masks.
#define DESCREEN_LIMITS(o) \
	load(o, pR, vR)                                                   \
	broadcast(SPHERES_RHO, pSpheres, vRho)                            \
	broadcast(SPHERES_S, pSpheres, vS)                                \
	add(vR, vS, vUpper); less(vRho, vUpper, vReaches)                 \
	sub(vS, vR, vGap); less(vRho, vGap, vWithin)                      \
	sub(vR, vS, vLower); atLeast(vGap, vLower); atLeast(vRho, vLower)   // max(r - s, s - r, rho)

#define vProduct      v0 // U L
#define vInverse      v1
#define vInverseUpper v7
#define vInverseR     v9
#define vInverseLower v10

// DESCREEN_INVERSES gets 1/r, 1/L and 1/U from one division.
#define DESCREEN_INVERSES \
	mul(vUpper, vLower, vProduct)                              \
	mul(vProduct, vR, vInverse); div(vOne, vInverse, vInverse) \ // 1 / (U L r)
	mul(vInverse, vProduct, vInverseR)                         \
	mul(vInverse, vR, vInverse)                                \ // 1 / (U L)
	mul(vInverse, vUpper, vInverseLower)                       \
	mul(vInverse, vLower, vInverseUpper)

#define vLog                 v0 // log(L/U) / r
#define vQ                   v1
#define vShift               v6 // s^2 / r
#define vInverseLowerSquared v8
#define vHalf                v11

// DESCREEN_TERMS sets the terms that the integral and its slope share.
#define DESCREEN_TERMS \
	mul(vLower, vInverseUpper, vLog); LOG(vLog, v1, v2, v3)                  \ // log(L/U)
	mul(vLog, vInverseR, vLog)                                               \
	mul(vInverseLower, vInverseLower, vInverseLowerSquared)                  \
	mul(vInverseUpper, vInverseUpper, vQ); sub(vQ, vInverseLowerSquared, vQ) \ // 1/U^2 - 1/L^2
	constant(HALF, vHalf); mul(vQ, vHalf, vQ)                                \ // q
	mul(vS, vS, vShift); mul(vShift, vInverseR, vShift)                        // s^2 / r

#define vSum      v2
#define vInner    v3
#define vIntegral v3
#define vEngulfed v5

#define DESCREEN_INTEGRAL(o) \
	sub(vR, vShift, vSum)                                                    \
	move(vLog, vInner); fma(vSum, vQ, vInner)                                \ // (r - s^2/r) q + log(L/U) / r
	sub(vInverseLower, vInverseUpper, vSum); fma(vInner, vHalf, vSum)        \ // 1/L - 1/U + half of that
	broadcast(SPHERES_INVERSE_RHO, pSpheres, vIntegral)                      \
	broadcast(SPHERES_ENGULFED, pSpheres, vEngulfed)                         \
	sub(vIntegral, vInverseLower, vIntegral)                                 \ // 1/rho - 1/L
	and(vWithin, vIntegral, vIntegral); mul(vIntegral, vEngulfed, vIntegral) \ // the last term
	fma(vSum, vHalf, vIntegral)                                              \
	and(vReaches, vIntegral, vIntegral)                                      \
	store(vIntegral, o, pIntegral)

#define vNotEngulfed v5
#define vSlope       v8

#define DESCREEN_SLOPE(o) \
	move(vOne, vSum); fma(vShift, vInverseR, vSum); mul(vSum, vQ, vSum)           \ // (1 + s^2/r^2) q
	fnma(vLog, vInverseR, vSum)                                                   \ // - log(L/U) / r^2
	mul(vSum, vHalf, vSum)                                                        \
	sub(vOne, vEngulfed, vNotEngulfed)                                            \
	and(vWithin, vInverseLowerSquared, vSlope); mul(vSlope, vNotEngulfed, vSlope) \ // the last term
	fma(vSum, vHalf, vSlope)                                                      \ // d integral / dr
	mul(vSlope, vInverseR, vSlope)                                                \
	and(vReaches, vSlope, vSlope)                                                 \
	store(vSlope, o, pSlope)

#define DESCREEN(o, r) \
	DESCREEN_LIMITS(o) \
	DESCREEN_INVERSES \
	DESCREEN_TERMS \
	DESCREEN_INTEGRAL(o) \
	DESCREEN_SLOPE(o)
KERNEL(Descreen, entries_Descreen)
	constant(ONE, vOne)
	EACH_ITEM(nPairs, DESCREEN, next(pIntegral); next(pSlope); next(pR); advance(SPHERES_SIZE, pSpheres))

#undef pIntegral
#undef pSlope
#undef pR
#undef pSpheres
#undef nPairs
#undef vGap
#undef vR
#undef vRho
#undef vS
#undef vUpper
#undef vLower
#undef vWithin
#undef vReaches
#undef vOne
#undef vProduct
#undef vInverse
#undef vInverseUpper
#undef vInverseR
#undef vInverseLower
#undef vLog
#undef vQ
#undef vShift
#undef vInverseLowerSquared
#undef vHalf
#undef vSum
#undef vInner
#undef vIntegral
#undef vEngulfed
#undef vNotEngulfed
#undef vSlope
