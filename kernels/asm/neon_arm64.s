#include "textflag.h"
#include "go_asm.h"

#define ENTRIES ·neon

#include "neon.h"
#include "kernels.h"
