// The SU(3) product in 32 registers, 18 of which hold all of a. links.h has the formula and the names.
// A vector is a whole row here, so the offset o is always 0.

// A_COLUMN_k(f, x) hands f the registers of column k of a: the real and imaginary parts of its three entries.
#define A_COLUMN_0(f, x) f(x, 0, Z14, Z15, Z16, Z17, Z18, Z19)
#define A_COLUMN_1(f, x) f(x, 1, Z20, Z21, Z22, Z23, Z24, Z25)
#define A_COLUMN_2(f, x) f(x, 2, Z26, Z27, Z28, Z29, Z30, Z31)

#define LOAD_A_COLUMN(aAt, k, re0, im0, re1, im1, re2, im2) \
	LOAD_COMPLEX(aAt(0, k), pA, re0, im0) \
	LOAD_COMPLEX(aAt(1, k), pA, re1, im1) \
	LOAD_COMPLEX(aAt(2, k), pA, re2, im2)

// SU3_TERM adds a[i][k] b[k][j] to y[i][j], for i = 0, 1 and 2.
#define SU3_TERM(times, k, re0, im0, re1, im1, re2, im2) \
	times(re0, im0, vBRe, vBIm, vY0Re, vY0Im) \
	times(re1, im1, vBRe, vBIm, vY1Re, vY1Im) \
	times(re2, im2, vBRe, vBIm, vY2Re, vY2Im)

#define SU3_COLUMN(j, start, times, bAt) \
	START_COLUMN(0, j, start) \
	LOAD_COMPLEX(bAt(0, j), pB, vBRe, vBIm); A_COLUMN_0(SU3_TERM, times) \
	LOAD_COMPLEX(bAt(1, j), pB, vBRe, vBIm); A_COLUMN_1(SU3_TERM, times) \
	LOAD_COMPLEX(bAt(2, j), pB, vBRe, vBIm); A_COLUMN_2(SU3_TERM, times) \
	STORE_COLUMN(0, j)

#define SU3(o, start, times, aAt, bAt) \
	A_COLUMN_0(LOAD_A_COLUMN, aAt) \
	A_COLUMN_1(LOAD_A_COLUMN, aAt) \
	A_COLUMN_2(LOAD_A_COLUMN, aAt) \
	SU3_COLUMN(0, start, times, bAt) \
	SU3_COLUMN(1, start, times, bAt) \
	SU3_COLUMN(2, start, times, bAt)
