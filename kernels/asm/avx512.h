// The vocabulary in AVX-512 (F and DQ). See vocabulary.h. Z15 and K1 belong to the macros.

#include "amd64.h"

#define VECTOR 64
#define WIDE // matrix multiply and the SU(3) product have bodies for all 32 registers

#define v0 Z0
#define v1 Z1
#define v2 Z2
#define v3 Z3
#define v4 Z4
#define v5 Z5
#define v6 Z6
#define v7 Z7
#define v8 Z8
#define v9 Z9
#define v10 Z10
#define v11 Z11
#define v12 Z12
#define v13 Z13
#define v14 Z14

#define vectors(r)
#define less(a, b, d) VCMPPD $17, b, a, K1; VPMOVM2Q K1, d
#define blend(m, a, d) VPTERNLOGQ $0xB8, a, m, d
#define xor3(a, b, d) VPTERNLOGQ $0x96, a, b, d

#define rowA(body) body(0, Z11)
#define rowB(body) body(0, Z13)
#define addRowB VADDPD Z13, Z11, Z11
#define sumLanes(p) VEXTRACTF64X4 $1, Z11, Y12; VADDPD Y12, Y11, Y15; sumFour(p)
