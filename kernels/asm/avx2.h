// The vocabulary in AVX2 with FMA. See vocabulary.h. Y15 belongs to the macros.

#include "amd64.h"

#define VECTOR 32
#define ifFourVectors(code)

#define v0 Y0
#define v1 Y1
#define v2 Y2
#define v3 Y3
#define v4 Y4
#define v5 Y5
#define v6 Y6
#define v7 Y7
#define v8 Y8
#define v9 Y9
#define v10 Y10
#define v11 Y11
#define v12 Y12
#define v13 Y13
#define v14 Y14

#define vectors(r) SHLQ $1, r
#define less(a, b, d) VCMPPD $17, b, a, d
#define blend(m, a, d) VBLENDVPD m, a, d, d
#define xor3(a, b, d) VPXOR b, d, d; VPXOR a, d, d

#define rowA(body) body(0, Y11); body(32, Y12)
#define rowB(body) body(0, Y13); body(32, Y14)
#define addRowB VADDPD Y13, Y11, Y11; VADDPD Y14, Y12, Y12
#define sumLanes(p) VADDPD Y12, Y11, Y15; sumFour(p)
