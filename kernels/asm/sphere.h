// Updates of a U(1) or SU(2) link in the field of its neighbours.
//
// The local field w is the link times its sum of staples: a complex number (2 rows) or a quaternion (4 rows) of any
// length, the real part first. The link's action is a multiple of Re w. An update multiplies the link by a rotation,
// and so moves w on the circle or the 3-sphere of radius |w|.

#define pOut     P0 // a complex number or a quaternion for each link
#define pField   P1 // w
#define pUniform P2 // the heat bath's uniform numbers: 1 row for each U(1) link, and 2 for each SU(2) link
#define nLinks   N0

#define NEXT_LINK(rows) advance(rows*ROW, pOut); advance(rows*ROW, pField); advance(rows/2*ROW, pUniform)

// These run f on the offset of each imaginary component.
#define IMAGINARY_U1(f, o) f(o+ROW)
#define IMAGINARY_SU2(f, o) f(o+ROW); f(o+2*ROW); f(o+3*ROW)

#define vW                v2 // one component of w
#define vImaginarySquared v3 // |Im w|^2
#define vLengthSquared    v4 // |w|^2

// SQUARED_LENGTHS sets both squares, and leaves Re w in vW.
#define ADD_SQUARE(o) load(o, pField, vW); fma(vW, vW, vImaginarySquared)
#define SQUARED_LENGTHS(imaginary, o) \
	zero(vImaginarySquared) \
	imaginary(ADD_SQUARE, o) \
	load(o, pField, vW) \
	move(vImaginarySquared, vLengthSquared) \
	fma(vW, vW, vLengthSquared)

#include "moebius.h"
#include "heatbath.h"

#undef pOut
#undef pField
#undef pUniform
#undef nLinks
#undef vW
#undef vImaginarySquared
#undef vLengthSquared
