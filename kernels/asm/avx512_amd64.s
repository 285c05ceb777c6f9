#include "textflag.h"
#include "go_asm.h"

#define ENTRIES ·avx512

#include "avx512.h"
#include "kernels.h"
