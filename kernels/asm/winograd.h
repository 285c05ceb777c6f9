// The transforms of Winograd's minimal filtering algorithm F(4, 3), on the points 0, 1, -1, 2, -2 and infinity (Lavin
// and Gray 2016, arXiv:1509.09308). Each maps the inputs x0, x1, ... of a line to its outputs y0, y1, ... An input or
// an output is a run of rows, all of which are treated alike. All inputs are read before an output is written.

#define pY        P0
#define pX        P1
#define pYOffsets P2 // for each line, the rows of its outputs in y, as uint32
#define pXOffsets P3 // the same for its inputs in x
#define nLines    N0
#define nRun      N1 // counted in rows on entry, and then in vectors
#define sTwo      0
#define sFour     1
#define sEight    2

#define pYVector P4 // pY, moved on to the current vector of the run
#define pXVector P5
#define nLeft    T0
#define pInput   T1
#define pOutput  T2
#define vX0      v0
#define vX1      v1
#define vX2      v2
#define vX3      v3
#define vX4      v4
#define vX5      v5
#define vTwo     v12
#define vFour    v13
#define vEight   v14

#define READ(i, d) address(4*i, pXOffsets, pXVector, pInput); load(0, pInput, d)
#define WRITE(a, i) address(4*i, pYOffsets, pYVector, pOutput); store(a, 0, pOutput)
#define READ_FOUR READ(0, vX0); READ(1, vX1); READ(2, vX2); READ(3, vX3)
#define READ_SIX READ_FOUR; READ(4, vX4); READ(5, vX5)

// EACH_LINE is a whole kernel, which runs body on each vector of each line.
#define EACH_LINE(outputs, inputs, body) \
	scalar(sTwo, vTwo); scalar(sFour, vFour); scalar(sEight, vEight) \
	vectors(nRun) \
line: \
	copyInt(pY, pYVector); copyInt(pX, pXVector); copyInt(nRun, nLeft) \
vector: \
	body \
	advance(VECTOR, pYVector); advance(VECTOR, pXVector) \
	repeat(nLeft, vector) \
	advance(4*outputs, pYOffsets); advance(4*inputs, pXOffsets) \
	repeat(nLines, line) \
	finish

// Spread is the transform of the data, B^T in the paper:
//
//	y0     = 4 (x0 - x2) + (x4 - x2)
//	y1, y2 = (x4 - 4 x2) +- (x3 - 4 x1)
//	y3, y4 = (x4 - x2) +- 2 (x3 - x1)
//	y5     = (x5 - x3) - 4 (x3 - x1)
#define vX4LessX2 v6
#define vX3LessX1 v7
#define vY        v8
#define SPREAD \
	READ_SIX                                                    \
	sub(vX4, vX2, vX4LessX2); sub(vX3, vX1, vX3LessX1)          \
	sub(vX0, vX2, vX0); sub(vX5, vX3, vX5)                      \ // x0 - x2 and x5 - x3, in place
	fnma(vFour, vX2, vX4); fnma(vFour, vX1, vX3)                \ // x4 - 4 x2 and x3 - 4 x1, in place
	move(vX4LessX2, vY); fma(vFour, vX0, vY); WRITE(vY, 0)      \
	add(vX4, vX3, vY); WRITE(vY, 1)                             \
	sub(vX4, vX3, vY); WRITE(vY, 2)                             \
	move(vX4LessX2, vY); fma(vTwo, vX3LessX1, vY); WRITE(vY, 3) \
	fnma(vTwo, vX3LessX1, vX4LessX2); WRITE(vX4LessX2, 4)       \
	fnma(vFour, vX3LessX1, vX5); WRITE(vX5, 5)
KERNEL(Spread, entries_Spread)
	EACH_LINE(6, 6, SPREAD)

// Collect is the transform of the products, A^T in the paper:
//
//	y0 = x0 + (x1 + x2) + (x3 + x4)
//	y1 = (x1 - x2) + 2 (x3 - x4)
//	y2 = (x1 + x2) + 4 (x3 + x4)
//	y3 = (x1 - x2) + x5 + 8 (x3 - x4)
#define vX1PlusX2 v6
#define vX1LessX2 v7
#define vX3PlusX4 v8
#define vX3LessX4 v9
#define COLLECT \
	READ_SIX                                                          \
	add(vX1, vX2, vX1PlusX2); sub(vX1, vX2, vX1LessX2)                \
	add(vX3, vX4, vX3PlusX4); sub(vX3, vX4, vX3LessX4)                \
	add(vX0, vX1PlusX2, vX0); add(vX0, vX3PlusX4, vX0); WRITE(vX0, 0) \
	add(vX1LessX2, vX5, vX5)                                          \ // (x1 - x2) + x5, in place
	fma(vTwo, vX3LessX4, vX1LessX2); WRITE(vX1LessX2, 1)              \
	fma(vFour, vX3PlusX4, vX1PlusX2); WRITE(vX1PlusX2, 2)             \
	fma(vEight, vX3LessX4, vX5); WRITE(vX5, 3)
KERNEL(Collect, entries_Collect)
	EACH_LINE(4, 6, COLLECT)

// Uncollect is the transpose of Collect:
//
//	y0, y5 = x0, x3
//	y1, y2 = (x0 + x2) +- (x1 + x3)
//	y3, y4 = (x0 + 4 x2) +- 2 (x1 + 4 x3)
#define vX0PlusX2 v4
#define vX1PlusX3 v5
#define vOut      v6
#define UNCOLLECT \
	READ_FOUR                                             \
	WRITE(vX0, 0); WRITE(vX3, 5)                          \
	add(vX0, vX2, vX0PlusX2); add(vX1, vX3, vX1PlusX3)    \
	fma(vFour, vX2, vX0); fma(vFour, vX3, vX1)            \ // x0 + 4 x2 and x1 + 4 x3, in place
	add(vX0PlusX2, vX1PlusX3, vOut); WRITE(vOut, 1)       \
	sub(vX0PlusX2, vX1PlusX3, vOut); WRITE(vOut, 2)       \
	move(vX0, vOut); fma(vTwo, vX1, vOut); WRITE(vOut, 3) \
	fnma(vTwo, vX1, vX0); WRITE(vX0, 4)
KERNEL(Uncollect, entries_Uncollect)
	EACH_LINE(6, 4, UNCOLLECT)

#undef pY
#undef pX
#undef pYOffsets
#undef pXOffsets
#undef nLines
#undef nRun
#undef sTwo
#undef sFour
#undef sEight
#undef pYVector
#undef pXVector
#undef nLeft
#undef pInput
#undef pOutput
#undef vX0
#undef vX1
#undef vX2
#undef vX3
#undef vX4
#undef vX5
#undef vTwo
#undef vFour
#undef vEight
#undef vX4LessX2
#undef vX3LessX1
#undef vY
#undef vX1PlusX2
#undef vX1LessX2
#undef vX3PlusX4
#undef vX3LessX4
#undef vX0PlusX2
#undef vX1PlusX3
#undef vOut
