// Peak is the yardstick for the other kernels: independent FMAs that touch no memory.
//
//	nRounds times: add x^2 to each of twelve sums
//	total = the sum of the twelve

#define pTotal       P0 // one row
#define nRounds      N0
#define sX           0
#define nRoundsLeft  T0
#define nVectorsLeft T1
#define vX           v0
#define vTotal       v13

#define TWELVE_SUMS(f) f(v1); f(v2); f(v3); f(v4); f(v5); f(v6); f(v7); f(v8); f(v9); f(v10); f(v11); f(v12)
#define PEAK_FMA(sum) fma(vX, vX, sum)
#define PEAK_TOTAL(sum) add(vTotal, sum, vTotal)
KERNEL(Peak, entries_Peak)
	scalar(sX, vX)
	setInt(ROW/VECTOR, nVectorsLeft)
lanes:
	// Run all rounds on one vector of a row.
	TWELVE_SUMS(zero)
	copyInt(nRounds, nRoundsLeft)
loop:
	TWELVE_SUMS(PEAK_FMA)
	repeat(nRoundsLeft, loop)

	// Store their total, so that a test can see that the work was done.
	zero(vTotal)
	TWELVE_SUMS(PEAK_TOTAL)
	store(vTotal, 0, pTotal)
	advance(VECTOR, pTotal)
	repeat(nVectorsLeft, lanes)
	finish

#undef pTotal
#undef nRounds
#undef sX
#undef nRoundsLeft
#undef nVectorsLeft
#undef vX
#undef vTotal
