// The SU(3) product in 16 registers, which loads a again for each column of y. links.h has the formula and the names.

// SU3_TERM adds a[i][k] b[k][j] to y[i][j], for i = 0, 1 and 2.
#define SU3_TERM(o, j, k, times, aAt, bAt) \
	LOAD_COMPLEX(o+bAt(k, j), pB, vBRe, vBIm) \
	LOAD_COMPLEX(o+aAt(0, k), pA, vARe, vAIm); times(vARe, vAIm, vBRe, vBIm, vY0Re, vY0Im) \
	LOAD_COMPLEX(o+aAt(1, k), pA, vARe, vAIm); times(vARe, vAIm, vBRe, vBIm, vY1Re, vY1Im) \
	LOAD_COMPLEX(o+aAt(2, k), pA, vARe, vAIm); times(vARe, vAIm, vBRe, vBIm, vY2Re, vY2Im)

#define SU3_COLUMN(o, j, start, times, aAt, bAt) \
	START_COLUMN(o, j, start) \
	SU3_TERM(o, j, 0, times, aAt, bAt) \
	SU3_TERM(o, j, 1, times, aAt, bAt) \
	SU3_TERM(o, j, 2, times, aAt, bAt) \
	STORE_COLUMN(o, j)

#define SU3(o, start, times, aAt, bAt) \
	SU3_COLUMN(o, 0, start, times, aAt, bAt) \
	SU3_COLUMN(o, 1, start, times, aAt, bAt) \
	SU3_COLUMN(o, 2, start, times, aAt, bAt)
