// Updates of N0 points on a circle (2 rows) or a 3-sphere (4 rows). The twins in internal/simd/fused explain them.

// IMAGINARY(f, o) is f for the offset of every row of a point but the first.
#define IMAGINARY_2(f, o) f(o+ROW)
#define IMAGINARY_4(f, o) f(o+ROW); f(o+2*ROW); f(o+3*ROW)

// v3 and v4 = the squared lengths of the imaginary part and of all of the point at P1. v2 = its real part.
#define ADD_SQUARE(o) load(o, P1, v2); fma(v2, v2, v3)
#define LENGTHS(imaginary, o) zero(v3); imaginary(ADD_SQUARE, o); load(o, P1, v2); move(v3, v4); fma(v2, v2, v4)
#define SCALE_PART(o) load(o, P1, v2); mul(v2, v5, v2); store(v2, o, P0)

#define HOLD_TOTAL(o, r) load(o, P3, r)
#define KEEP_TOTAL(o, r) store(r, o, P3)
#define POINTS(body, rows) \
	rowB(HOLD_TOTAL); \
loop: \
	rowB(body); \
	advance(rows*ROW, P0); advance(rows*ROW, P1); advance(rows/2*ROW, P2); \
	repeat(N0, loop); \
	rowB(KEEP_TOTAL); \
	finish

// P0 = the rotation that boosts P1 by S0 + S1 n + S2 n^2, where n = |P1|^2. S4 is 1, and S3 is 1, or 0 to reflect.
// The one row at P3 is multiplied by each point's stretch.
#define BOOST(imaginary, o, r) \
	LENGTHS(imaginary, o); \
	scalar(1, v6); scalar(2, v7); fma(v7, v4, v6); scalar(0, v5); fma(v6, v4, v5); \
	mul(v5, v5, v6); scalar(4, v8); move(v8, v7); fma(v6, v4, v7); scalar(3, v9); mul(v7, v9, v7); sqrt(v7, v7); \
	fma(v5, v2, v7); mul(v6, v3, v3); \
	move(v3, v4); fma(v7, v7, v4); mul(r, v4, r); div(v8, v4, v4); \
	mul(v7, v7, v6); sub(v6, v3, v6); mul(v6, v4, v6); store(v6, o, P0); \
	mul(v5, v7, v7); add(v7, v7, v7); zero(v5); fnma(v7, v4, v5); \
	imaginary(SCALE_PART, o)
#define BOOST_2(o, r) BOOST(IMAGINARY_2, o, r)
#define BOOST_4(o, r) BOOST(IMAGINARY_4, o, r)
KERNEL(MoebiusU1, entries_MoebiusU1)
	POINTS(BOOST_2, 2)
KERNEL(MoebiusSU2, entries_MoebiusSU2)
	POINTS(BOOST_4, 4)

// One try of the heat bath. P0 holds points on circles, P1 the local fields, and P2 uniform numbers. S0 is twice the
// coupling, S1 the sphere's dimension, S2 its square, and S3 is 1. The one row at P3 gains the change of the real parts.
//
// RADII leaves the radii of the two circles in v7 and v8, and POWER multiplies v0 by v6 to the sphere's dimension.
#define RADII_2(o) move(v10, v7)
#define RADII_4(o) load(o+ROW, P2, v7); sub(v10, v7, v8); sqrt(v7, v7); sqrt(v8, v8)
#define POWER_2 mul(v0, v6, v0)
#define POWER_4 POWER_2; POWER_2; POWER_2
#define TILTED(o, radius) \
	load(o, P0, v1); mul(v1, radius, v1); mul(v1, v5, v1); \
	load(o, P1, v2); zero(v3); fnma(v2, v10, v3); blend(v0, v1, v3); mul(v3, v10, v3); store(v3, o, P0)
#define TILTED_2(o) TILTED(o+ROW, v7)
#define TILTED_4(o) TILTED_2(o); TILTED(o+2*ROW, v8); TILTED(o+3*ROW, v8)
#define TILT(imaginary, radii, power, tilted, o, r) \
	LENGTHS(imaginary, o); sqrt(v4, v4); \
	scalar(0, v5); mul(v5, v4, v5); scalar(2, v6); fma(v5, v5, v6); sqrt(v6, v6); scalar(1, v7); add(v6, v7, v6); div(v5, v6, v5); \
	scalar(3, v10); radii(o); load(o, P0, v9); mul(v9, v7, v9); move(v10, v6); fma(v5, v9, v6); \
	load(o, P2, v0); power; LOG_SPLIT; LOG_JOIN; \
	div(v10, v6, v6); scalar(1, v1); move(v1, v2); fnma(v1, v6, v2); less(v0, v2, v0); \
	add(v5, v9, v9); mul(v9, v6, v9); \
	move(v10, v1); fnma(v5, v5, v1); sqrt(v1, v1); mul(v1, v6, v5); div(v10, v4, v10); \
	load(o, P1, v2); mul(v2, v10, v3); blend(v0, v9, v3); \
	sub(r, v2, r); fma(v3, v4, r); mul(v3, v10, v3); store(v3, o, P0); \
	tilted(o)
#define TILT_2(o, r) TILT(IMAGINARY_2, RADII_2, POWER_2, TILTED_2, o, r)
#define TILT_4(o, r) TILT(IMAGINARY_4, RADII_4, POWER_4, TILTED_4, o, r)
KERNEL(HeatBathU1, entries_HeatBathU1)
	POINTS(TILT_2, 2)
KERNEL(HeatBathSU2, entries_HeatBathSU2)
	POINTS(TILT_4, 4)
