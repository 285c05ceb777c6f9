#include "textflag.h"
#include "go_asm.h"

#define ENTRIES ·avx2

#include "avx2.h"
#include "kernels.h"
