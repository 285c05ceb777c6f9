// The two halves of an update of SU(3) links u in the SU(2) subgroup on the indices i and j (Cabibbo and Marinari 1982,
// Phys. Lett. B 119, 387). Between them, a kernel of sphere.h turns the local field into a rotation.

#define pQuaternion P0 // (q0, q1) for each link
#define pFieldI     P1 // entry (i, 0) of the first link of the field
#define pFieldJ     P2 // entry (j, 0) of it
#define pOffsets    P3 // the first row of each link in the field, as a uint32
#define nLinks      N0
#define pUI         T1 // entry (i, 0) of the current link
#define pUJ         T2 // entry (j, 0) of it
#define vQ0Re       v0
#define vQ0Im       v1
#define vQ1Re       v2
#define vQ1Im       v3

#define FIND_LINK address(0, pOffsets, pFieldI, pUI); address(0, pOffsets, pFieldJ, pUJ)

// SubgroupPart gives the local field: the quaternion part of the subgroup's block of m = u a, for a sum of staples a.
//
//	q0 = (m[i][i] + conj(m[j][j])) / 2
//	q1 = (m[i][j] - conj(m[j][i])) / 2
#define pAI    P4 // entry (0, i) of a. The matrices a are consecutive
#define pAJ    P5 // entry (0, j) of a
#define sHalf  0
#define vMiiRe v0
#define vMiiIm v1
#define vMijRe v2
#define vMijIm v3
#define vMjiRe v4
#define vMjiIm v5
#define vMjjRe v6
#define vMjjIm v7
#define vUikRe v8
#define vUikIm v9
#define vUjkRe v10
#define vUjkIm v11
#define vARe   v12
#define vAIm   v13
#define vHalf  v14

#define BLOCK_TERM(o, k) \
	LOAD_COMPLEX(o+AT(0, k), pUI, vUikRe, vUikIm)     \
	LOAD_COMPLEX(o+AT(0, k), pUJ, vUjkRe, vUjkIm)     \
	LOAD_COMPLEX(o+AT(k, 0), pAI, vARe, vAIm)         \
	TIMES(vUikRe, vUikIm, vARe, vAIm, vMiiRe, vMiiIm) \ // m[i][i] += u[i][k] a[k][i]
	TIMES(vUjkRe, vUjkIm, vARe, vAIm, vMjiRe, vMjiIm) \ // m[j][i] += u[j][k] a[k][i]
	LOAD_COMPLEX(o+AT(k, 0), pAJ, vARe, vAIm)         \
	TIMES(vUikRe, vUikIm, vARe, vAIm, vMijRe, vMijIm) \ // m[i][j] += u[i][k] a[k][j]
	TIMES(vUjkRe, vUjkIm, vARe, vAIm, vMjjRe, vMjjIm)   // m[j][j] += u[j][k] a[k][j]
#define QUATERNION_PART(o, r) \
	zero(vMiiRe); zero(vMiiIm); zero(vMijRe); zero(vMijIm) \
	zero(vMjiRe); zero(vMjiIm); zero(vMjjRe); zero(vMjjIm) \
	BLOCK_TERM(o, 0); BLOCK_TERM(o, 1); BLOCK_TERM(o, 2)   \ // the block of m
	add(vMiiRe, vMjjRe, vQ0Re); sub(vMiiIm, vMjjIm, vQ0Im) \ // 2 q0
	sub(vMijRe, vMjiRe, vQ1Re); add(vMijIm, vMjiIm, vQ1Im) \ // 2 q1
	mul(vQ0Re, vHalf, vQ0Re); mul(vQ0Im, vHalf, vQ0Im)     \
	mul(vQ1Re, vHalf, vQ1Re); mul(vQ1Im, vHalf, vQ1Im)     \
	STORE_COMPLEX(vQ0Re, vQ0Im, o, pQuaternion)            \
	STORE_COMPLEX(vQ1Re, vQ1Im, o+2*ROW, pQuaternion)
KERNEL(SubgroupPart, entries_SubgroupPart)
	scalar(sHalf, vHalf)
loop:
	FIND_LINK
	rowA(QUATERNION_PART)
	advance(4*ROW, pQuaternion); advance(4, pOffsets); advance(MATRIX, pAI); advance(MATRIX, pAJ)
	repeat(nLinks, loop)
	finish

// SubgroupMul multiplies each link from the left by its quaternion. For each column k:
//
//	u[i][k], u[j][k] = q0 u[i][k] + q1 u[j][k], conj(q0) u[j][k] - conj(q1) u[i][k]
#define vOldIRe v4
#define vOldIIm v5
#define vOldJRe v6
#define vOldJIm v7

#define ROTATE_COLUMN(o) \
	LOAD_COMPLEX(o, pUI, vOldIRe, vOldIIm)                           \
	LOAD_COMPLEX(o, pUJ, vOldJRe, vOldJIm)                           \
	zero(vUikRe); zero(vUikIm); zero(vUjkRe); zero(vUjkIm)           \
	TIMES(vQ0Re, vQ0Im, vOldIRe, vOldIIm, vUikRe, vUikIm)            \ // q0 u[i][k]
	CONJ_TIMES(vQ0Re, vQ0Im, vOldJRe, vOldJIm, vUjkRe, vUjkIm)       \ // conj(q0) u[j][k]
	TIMES(vQ1Re, vQ1Im, vOldJRe, vOldJIm, vUikRe, vUikIm)            \ // + q1 u[j][k]
	MINUS_CONJ_TIMES(vQ1Re, vQ1Im, vOldIRe, vOldIIm, vUjkRe, vUjkIm) \ // - conj(q1) u[i][k]
	STORE_COMPLEX(vUikRe, vUikIm, o, pUI)                            \
	STORE_COMPLEX(vUjkRe, vUjkIm, o, pUJ)
#define ROTATE(o, r) \
	LOAD_COMPLEX(o, pQuaternion, vQ0Re, vQ0Im) \
	LOAD_COMPLEX(o+2*ROW, pQuaternion, vQ1Re, vQ1Im) \
	ROTATE_COLUMN(o+AT(0, 0)) \
	ROTATE_COLUMN(o+AT(0, 1)) \
	ROTATE_COLUMN(o+AT(0, 2))
KERNEL(SubgroupMul, entries_SubgroupMul)
loop:
	FIND_LINK
	rowA(ROTATE)
	advance(4*ROW, pQuaternion); advance(4, pOffsets)
	repeat(nLinks, loop)
	finish

#undef pQuaternion
#undef pFieldI
#undef pFieldJ
#undef pOffsets
#undef nLinks
#undef pUI
#undef pUJ
#undef vQ0Re
#undef vQ0Im
#undef vQ1Re
#undef vQ1Im
#undef pAI
#undef pAJ
#undef sHalf
#undef vMiiRe
#undef vMiiIm
#undef vMijRe
#undef vMijIm
#undef vMjiRe
#undef vMjiIm
#undef vMjjRe
#undef vMjjIm
#undef vUikRe
#undef vUikIm
#undef vUjkRe
#undef vUjkIm
#undef vARe
#undef vAIm
#undef vHalf
#undef vOldIRe
#undef vOldIIm
#undef vOldJRe
#undef vOldJIm
