// HeatBathU1 and HeatBathSU2 draw a new direction x for w, with the weight exp(coupling |w| Re x) on the unit sphere of
// dimension p = 1 or 3. That is the von Mises-Fisher distribution, and the method is one try of the rejection sampler
// of Wood (1994, Commun. Stat. Simul. Comput. 23, 157). sphere.h names the operands that are not named here, and TABLE
// holds the constants of elementary.h. For each link:
//
//	1. k = 2 coupling |w|, and c = k / (sqrt(k^2 + p^2) + p)
//	2. t = a uniform point on the sphere, and y = 1 + c Re t
//	3. accept if log(u y^p) < p - p / y, for a uniform number u
//	4. the proposal is a Moebius map of t: Re x = (c + Re t) / y, and Im x = Im t sqrt(1 - c^2) / y
//	5. if it is rejected, x = conj(w) / |w|, which is over-relaxation
//	6. gain += |w| Re x - Re w, and out = x / |w|
//
// Lanes cannot retry separately, hence the single try. The chance of rejection depends on |w| alone, so the update is
// in detailed balance. The caller multiplies out by conj(w) to get the link's rotation.
//
// On entry pOut holds uniform points on the unit circle: one for a U(1) link, and two for an SU(2) link. A link's first
// row at pUniform is u, and for SU(2) the second sets the radii of the two circles. gain is the one row at P3.

#define sTwiceCoupling    0
#define sDimension        1 // p
#define sDimensionSquared 2
#define sOne              3

#define vLength      v4 // |w|
#define vK           v5
#define vC           v5
#define vDenominator v6
#define vDimension   v7

// Step 1. The parameter c puts the peak of the ratio of target to proposal at Re x = c.
#define HEAT_BATH_PARAMETER(imaginary, o) \
	SQUARED_LENGTHS(imaginary, o)                                               \
	sqrt(vLengthSquared, vLength)                                               \
	scalar(sTwiceCoupling, vK); mul(vK, vLength, vK)                            \ // k
	scalar(sDimensionSquared, vDenominator); fma(vK, vK, vDenominator)          \ // k^2 + p^2
	sqrt(vDenominator, vDenominator)                                            \
	scalar(sDimension, vDimension); add(vDenominator, vDimension, vDenominator) \ // sqrt(k^2 + p^2) + p
	div(vK, vDenominator, vC)                                                     // c

#define vY            v6
#define vFirstRadius  v7 // scales components 0 and 1 of t
#define vSecondRadius v8 // scales components 2 and 3
#define vTReal        v9 // Re t
#define vOne          v10

// Step 2. Points on two circles of radii sqrt(s) and sqrt(1 - s), for a uniform s, make a uniform point on the
// 3-sphere.
#define RADII_U1(o) move(vOne, vFirstRadius)
#define RADII_SU2(o) \
	load(o+ROW, pUniform, vFirstRadius)    \ // s
	sub(vOne, vFirstRadius, vSecondRadius) \ // 1 - s
	sqrt(vFirstRadius, vFirstRadius)       \
	sqrt(vSecondRadius, vSecondRadius)
#define HEAT_BATH_POINT(radii, o) \
	scalar(sOne, vOne)                                       \
	radii(o)                                                 \
	load(o, pOut, vTReal); mul(vTReal, vFirstRadius, vTReal) \ // Re t
	move(vOne, vY); fma(vC, vTReal, vY)                        // y = 1 + c Re t

#define vTest     v0
#define vAccepted v0 // a mask
#define vP        v1
#define vBound    v2
#define vInverseY v6

// Step 3. Wood's test, arranged so that it takes one logarithm.
#define POWER_U1 mul(vTest, vY, vTest)
#define POWER_SU2 POWER_U1; POWER_U1; POWER_U1
#define HEAT_BATH_TEST(power, o) \
	load(o, pUniform, vTest); power               \ // u y^p
	LOG(vTest, v1, v2, v3)                        \
	div(vOne, vY, vInverseY)                      \
	scalar(sDimension, vP)                        \
	move(vP, vBound); fnma(vP, vInverseY, vBound) \ // p - p / y
	less(vTest, vBound, vAccepted)

#define vRoot         v1
#define vScale        v5 // Im x / Im t
#define vProposedReal v9

// Step 4.
#define HEAT_BATH_PROPOSAL \
	add(vC, vTReal, vProposedReal); mul(vProposedReal, vInverseY, vProposedReal) \ // (c + Re t) / y
	move(vOne, vRoot); fnma(vC, vC, vRoot); sqrt(vRoot, vRoot)                   \ // sqrt(1 - c^2)
	mul(vRoot, vInverseY, vScale)

#define vProposed      v1  // one imaginary component of the proposal
#define vX             v3  // one component of x
#define vInverseLength v10 // 1 / |w|

// Steps 5 and 6 for the real part.
#define HEAT_BATH_REAL(o, gain) \
	div(vOne, vLength, vInverseLength)               \
	load(o, pField, vW); mul(vW, vInverseLength, vX) \ // Re w / |w| if rejected
	blend(vAccepted, vProposedReal, vX)              \
	sub(gain, vW, gain); fma(vX, vLength, gain)      \ // gain += |w| Re x - Re w
	mul(vX, vInverseLength, vX); store(vX, o, pOut)    // out = x / |w|

// Steps 4 to 6 for one imaginary component.
#define HEAT_BATH_COMPONENT(o, radius) \
	load(o, pOut, vProposed); mul(vProposed, radius, vProposed) \ // the component of t
	mul(vProposed, vScale, vProposed)                           \ // that of the proposal
	load(o, pField, vW); zero(vX); fnma(vW, vInverseLength, vX) \ // that of conj(w) / |w| if rejected
	blend(vAccepted, vProposed, vX)                             \
	mul(vX, vInverseLength, vX); store(vX, o, pOut)               // out = x / |w|

#define HEAT_BATH_U1(o, gain) \
	HEAT_BATH_PARAMETER(IMAGINARY_U1, o) \
	HEAT_BATH_POINT(RADII_U1, o) \
	HEAT_BATH_TEST(POWER_U1, o) \
	HEAT_BATH_PROPOSAL \
	HEAT_BATH_REAL(o, gain) \
	HEAT_BATH_COMPONENT(o+ROW, vFirstRadius)
KERNEL(HeatBathU1, entries_HeatBathU1)
	EACH_ITEM_WITH_TOTAL(nLinks, HEAT_BATH_U1, NEXT_LINK(2))

#define HEAT_BATH_SU2(o, gain) \
	HEAT_BATH_PARAMETER(IMAGINARY_SU2, o) \
	HEAT_BATH_POINT(RADII_SU2, o) \
	HEAT_BATH_TEST(POWER_SU2, o) \
	HEAT_BATH_PROPOSAL \
	HEAT_BATH_REAL(o, gain) \
	HEAT_BATH_COMPONENT(o+ROW, vFirstRadius) \
	HEAT_BATH_COMPONENT(o+2*ROW, vSecondRadius) \
	HEAT_BATH_COMPONENT(o+3*ROW, vSecondRadius)
KERNEL(HeatBathSU2, entries_HeatBathSU2)
	EACH_ITEM_WITH_TOTAL(nLinks, HEAT_BATH_SU2, NEXT_LINK(4))

#undef sTwiceCoupling
#undef sDimension
#undef sDimensionSquared
#undef sOne
#undef vLength
#undef vK
#undef vC
#undef vDenominator
#undef vDimension
#undef vY
#undef vFirstRadius
#undef vSecondRadius
#undef vTReal
#undef vOne
#undef vTest
#undef vAccepted
#undef vP
#undef vBound
#undef vInverseY
#undef vRoot
#undef vScale
#undef vProposedReal
#undef vProposed
#undef vX
#undef vInverseLength
