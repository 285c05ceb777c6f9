// Wells is a whole leapfrog trajectory in a force that acts on each coordinate alone, with its derivatives in forward
// mode. TABLE holds the constants of elementary.h. For each position x and momentum p:
//
//	F(x) = c0 + c1 x + c2 x^2 + c3 x^3, clipped to [-limit, limit]
//	p += step/2 F(x)
//	nSteps times:
//		x += step p
//		p += step F(x), but half of that the last time
//
// The tangents are six tiles like x: the derivatives of x and of p by the first x, by the first p, and by the step.

#define pX         P0
#define pP         P1
#define pStep      P2 // one float64
#define pTangents  P3 // nil if they are not wanted
#define nRows      N0
#define nSteps     N1
#define iTileBytes 2  // from one tile of tangents to the next
#define sC0        0
#define sC1        1
#define sC2        2
#define sC3        3
#define sLimit     4

#define nStepsLeft T0
#define pTangent   T1
#define nTileBytes T2
#define vX         v0
#define vP         v1
#define vXByX      v2
#define vPByX      v3
#define vXByP      v4
#define vPByP      v5
#define vXByStep   v6
#define vPByStep   v7
#define vStep      v8
#define vLimit     v9

#define TANGENTS(f) f(vXByX, vPByX); f(vXByP, vPByP); f(vXByStep, vPByStep)
#define TANGENT_STORE(dx, dp) \
	store(dx, 0, pTangent); advanceBy(nTileBytes, pTangent) \
	store(dp, 0, pTangent); advanceBy(nTileBytes, pTangent)

#define TANGENT_DRIFT(dx, dp) fma(vStep, dp, dx)
#define WELL_DRIFT \
	TANGENTS(TANGENT_DRIFT)     \
	add(vXByStep, vP, vXByStep) \ // the drift depends on the step itself too
	fma(vStep, vP, vX)            // x += step p

#define vForce     v10
#define vLinear    v11
#define vQuadratic v12
#define vSlope     v12 // F'(x)
#define vC3        v13

// WELL_FORCE sets the cubic and its slope, by Horner's rule.
#define WELL_FORCE \
	scalar(sC3, vC3)                                      \
	scalar(sC2, vLinear); fma(vC3, vX, vLinear)           \ // c2 + c3 x
	scalar(sC1, vQuadratic); fma(vLinear, vX, vQuadratic) \ // c1 + c2 x + c3 x^2
	scalar(sC0, vForce); fma(vQuadratic, vX, vForce)      \ // the cubic
	fma(vC3, vX, vLinear)                                 \ // c2 + 2 c3 x
	fma(vLinear, vX, vSlope)                                // c1 + 2 c2 x + 3 c3 x^2

#define vInside     v11 // a mask
#define vBelowLimit v13 // a mask
#define vMinusLimit v14

#define WELL_CLIP \
	zero(vMinusLimit); sub(vMinusLimit, vLimit, vMinusLimit)              \
	less(vMinusLimit, vForce, vInside); less(vForce, vLimit, vBelowLimit) \
	and(vInside, vBelowLimit, vInside)                                    \ // |force| < limit
	and(vInside, vSlope, vSlope)                                          \ // a clipped force has no slope
	atLeast(vMinusLimit, vForce); atMost(vLimit, vForce)

#define vShare v13
#define vKick  v14 // share step

// WELL_KICK is a kick by a share of the step, which is the constant ONE or HALF.
#define TANGENT_KICK(dx, dp) fma(vSlope, dx, dp)
#define WELL_KICK(share) \
	WELL_FORCE                                         \
	WELL_CLIP                                          \
	constant(share, vShare); mul(vShare, vStep, vKick) \
	mul(vKick, vSlope, vSlope); TANGENTS(TANGENT_KICK) \ // dp += kick F'(x) dx
	fma(vShare, vForce, vPByStep)                      \ // the kick depends on the step itself too
	fma(vKick, vForce, vP)                               // p += kick F(x)

KERNEL(Wells, entries_Wells)
	broadcast(0, pStep, vStep)
	scalar(sLimit, vLimit)
	count(iTileBytes, nTileBytes)
	vectors(nRows)
loop:
	// The tangents start as those of the identity.
	load(0, pX, vX); load(0, pP, vP)
	constant(ONE, vXByX); zero(vPByX)
	zero(vXByP); constant(ONE, vPByP)
	zero(vXByStep); zero(vPByStep)

	WELL_KICK(HALF)
	copyInt(nSteps, nStepsLeft)
steps:
	WELL_DRIFT
	leave(nStepsLeft, last)
	WELL_KICK(ONE)
	ifAtLeast(1, nStepsLeft, steps) // always jumps
last:
	WELL_KICK(HALF)

	store(vX, 0, pX); store(vP, 0, pP)
	ifZero(pTangents, onward)
	copyInt(pTangents, pTangent)
	TANGENTS(TANGENT_STORE)
	advance(VECTOR, pTangents)
onward:
	advance(VECTOR, pX); advance(VECTOR, pP)
	repeat(nRows, loop)
	finish

#undef pX
#undef pP
#undef pStep
#undef pTangents
#undef nRows
#undef nSteps
#undef iTileBytes
#undef sC0
#undef sC1
#undef sC2
#undef sC3
#undef sLimit
#undef nStepsLeft
#undef pTangent
#undef nTileBytes
#undef vX
#undef vP
#undef vXByX
#undef vPByX
#undef vXByP
#undef vPByP
#undef vXByStep
#undef vPByStep
#undef vStep
#undef vLimit
#undef vForce
#undef vLinear
#undef vQuadratic
#undef vSlope
#undef vC3
#undef vInside
#undef vBelowLimit
#undef vMinusLimit
#undef vShare
#undef vKick
