// Centre sets y[i] = h (x[i] - the mean of x), for particles whose positions are three rows each.

#define pY          P0
#define pX          P1
#define nParticles  N0
#define sH          0
#define sMinusShare 1 // -1 / nParticles

#define nLeft        T0
#define pXI          T1
#define pYI          T2
#define nVectorsLeft T3
#define vShift0      v0 // the sum of x, and then minus its mean
#define vShift1      v1
#define vShift2      v2
#define vX           v3
#define vH           v4
#define vMinusShare  v5

#define CENTRE_ADD(o, sum) load(o, pXI, vX); add(sum, vX, sum)
#define CENTRE_SHIFT(o, shift) load(o, pXI, vX); add(vX, shift, vX); mul(vX, vH, vX); store(vX, o, pYI)
KERNEL(Centre, entries_Centre)
	scalar(sH, vH)
	scalar(sMinusShare, vMinusShare)
	setInt(ROW/VECTOR, nVectorsLeft)
lanes:
	// Find minus the mean, for one vector of a row.
	zero(vShift0); zero(vShift1); zero(vShift2)
	copyInt(nParticles, nLeft); copyInt(pX, pXI)
sum:
	CENTRE_ADD(0, vShift0); CENTRE_ADD(ROW, vShift1); CENTRE_ADD(2*ROW, vShift2)
	advance(3*ROW, pXI)
	repeat(nLeft, sum)
	mul(vShift0, vMinusShare, vShift0); mul(vShift1, vMinusShare, vShift1); mul(vShift2, vMinusShare, vShift2)

	// Add it to each particle, and scale.
	copyInt(nParticles, nLeft); copyInt(pX, pXI); copyInt(pY, pYI)
shift:
	CENTRE_SHIFT(0, vShift0); CENTRE_SHIFT(ROW, vShift1); CENTRE_SHIFT(2*ROW, vShift2)
	advance(3*ROW, pXI); advance(3*ROW, pYI)
	repeat(nLeft, shift)

	advance(VECTOR, pY); advance(VECTOR, pX)
	repeat(nVectorsLeft, lanes)
	finish

#undef pY
#undef pX
#undef nParticles
#undef sH
#undef sMinusShare
#undef nLeft
#undef pXI
#undef pYI
#undef nVectorsLeft
#undef vShift0
#undef vShift1
#undef vShift2
#undef vX
#undef vH
#undef vMinusShare
