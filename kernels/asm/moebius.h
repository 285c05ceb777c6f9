// MoebiusU1 and MoebiusSU2 give the rotation of a Moebius map, which draws w towards the real axis. sphere.h names the
// operands that are not named here. For each link:
//
//	g        = g0 + g1 |w|^2 + g2 |w|^4
//	z        = sqrt(keepRoot (1 + g^2 |w|^2)) + g w
//	out      = conj(z)^2 / |z|^2
//	stretch *= |z|^2
//
// stretch is the one row at P3, and the map's Jacobian is a power of it. With keepRoot = 0 and g = 1 the rotation takes
// w to conj(w), which is over-relaxation (Creutz 1987; Brown and Woch 1987).

#define sG0       0
#define sG1       1
#define sG2       2
#define sKeepRoot 3 // 1 or 0
#define sOne      4

#define vG  v5
#define vG1 v6
#define vG2 v7

// MOEBIUS_STRENGTH sets vG by Horner's rule.
#define MOEBIUS_STRENGTH \
	scalar(sG1, vG1)              \
	scalar(sG2, vG2)              \
	fma(vG2, vLengthSquared, vG1) \ // g1 + g2 |w|^2
	scalar(sG0, vG)               \
	fma(vG1, vLengthSquared, vG)    // g

#define vZImaginarySquared v3 // |Im z|^2
#define vZSquared          v4 // |z|^2
#define vGSquared          v6
#define vZReal             v7 // Re z
#define vOne               v8
#define vKeepRoot          v9

// MOEBIUS_Z sets the real part and the squared lengths of z.
#define MOEBIUS_Z \
	mul(vG, vG, vGSquared)                                              \
	scalar(sOne, vOne)                                                  \
	move(vOne, vZReal); fma(vGSquared, vLengthSquared, vZReal)          \ // 1 + g^2 |w|^2
	scalar(sKeepRoot, vKeepRoot); mul(vZReal, vKeepRoot, vZReal)        \ // or 0, to over-relax
	sqrt(vZReal, vZReal)                                                \
	fma(vG, vW, vZReal)                                                 \ // Re z = the root + g Re w
	mul(vGSquared, vImaginarySquared, vZImaginarySquared)               \ // Im z = g Im w
	move(vZImaginarySquared, vZSquared); fma(vZReal, vZReal, vZSquared)   // |z|^2

#define vInverse v4 // 1 / |z|^2
#define vFactor  v5 // Im out / Im w
#define vOutReal v6
#define vCross   v7 // 2 g Re z

// MOEBIUS_ROTATION stores conj(z)^2 / |z|^2.
#define MOEBIUS_COMPONENT(o) load(o, pField, vW); mul(vW, vFactor, vW); store(vW, o, pOut)
#define MOEBIUS_ROTATION(imaginary, o) \
	div(vOne, vZSquared, vInverse)                                             \
	mul(vZReal, vZReal, vOutReal); sub(vOutReal, vZImaginarySquared, vOutReal) \ // (Re z)^2 - |Im z|^2
	mul(vOutReal, vInverse, vOutReal)                                          \
	store(vOutReal, o, pOut)                                                   \
	mul(vG, vZReal, vCross); add(vCross, vCross, vCross)                       \
	zero(vFactor); fnma(vCross, vInverse, vFactor)                             \ // -2 g Re z / |z|^2
	imaginary(MOEBIUS_COMPONENT, o)

#define MOEBIUS(imaginary, o, stretch) \
	SQUARED_LENGTHS(imaginary, o) \
	MOEBIUS_STRENGTH \
	MOEBIUS_Z \
	mul(stretch, vZSquared, stretch) \
	MOEBIUS_ROTATION(imaginary, o)

#define MOEBIUS_U1(o, stretch) MOEBIUS(IMAGINARY_U1, o, stretch)
KERNEL(MoebiusU1, entries_MoebiusU1)
	EACH_ITEM_WITH_TOTAL(nLinks, MOEBIUS_U1, NEXT_LINK(2))

#define MOEBIUS_SU2(o, stretch) MOEBIUS(IMAGINARY_SU2, o, stretch)
KERNEL(MoebiusSU2, entries_MoebiusSU2)
	EACH_ITEM_WITH_TOTAL(nLinks, MOEBIUS_SU2, NEXT_LINK(4))

// ConjugateMoebiusU1 and ConjugateMoebiusSU2 give the rotation that takes w to the conjugate of its Moebius map. That
// is the formula above with y = conj(z) w in the place of z:
//
//	y        = g |w|^2 + sqrt(1 + g^2 |w|^2) w
//	out      = conj(y)^2 / |y|^2
//	stretch *= |y|^2 / |w|^2

#define vYSquared    v6
#define vRootSquared v9
#define vStretch     v9

// CONJUGATE_Y leaves y where MOEBIUS_ROTATION expects z, and the root in vG, as that is Im y / Im w.
#define CONJUGATE_Y \
	mul(vG, vLengthSquared, vZReal)                                     \ // g |w|^2
	scalar(sOne, vOne)                                                  \
	move(vOne, vRootSquared); fma(vG, vZReal, vRootSquared)             \ // 1 + g^2 |w|^2
	sqrt(vRootSquared, vG)                                              \
	fma(vG, vW, vZReal)                                                 \ // Re y
	mul(vRootSquared, vImaginarySquared, vZImaginarySquared)            \ // |Im y|^2
	move(vZImaginarySquared, vYSquared); fma(vZReal, vZReal, vYSquared) \ // |y|^2
	div(vYSquared, vLengthSquared, vStretch)                            \ // |z|^2
	move(vYSquared, vZSquared)

#define CONJUGATE_MOEBIUS(imaginary, o, stretch) \
	SQUARED_LENGTHS(imaginary, o) \
	MOEBIUS_STRENGTH \
	CONJUGATE_Y \
	mul(stretch, vStretch, stretch) \
	MOEBIUS_ROTATION(imaginary, o)

#define CONJUGATE_MOEBIUS_U1(o, stretch) CONJUGATE_MOEBIUS(IMAGINARY_U1, o, stretch)
KERNEL(ConjugateMoebiusU1, entries_ConjugateMoebiusU1)
	EACH_ITEM_WITH_TOTAL(nLinks, CONJUGATE_MOEBIUS_U1, NEXT_LINK(2))

#define CONJUGATE_MOEBIUS_SU2(o, stretch) CONJUGATE_MOEBIUS(IMAGINARY_SU2, o, stretch)
KERNEL(ConjugateMoebiusSU2, entries_ConjugateMoebiusSU2)
	EACH_ITEM_WITH_TOTAL(nLinks, CONJUGATE_MOEBIUS_SU2, NEXT_LINK(4))

#undef vYSquared
#undef vRootSquared
#undef vStretch
#undef sG0
#undef sG1
#undef sG2
#undef sKeepRoot
#undef sOne
#undef vG
#undef vG1
#undef vG2
#undef vZImaginarySquared
#undef vZSquared
#undef vGSquared
#undef vZReal
#undef vOne
#undef vKeepRoot
#undef vInverse
#undef vFactor
#undef vOutReal
#undef vCross
