// Every kernel, in the order of Entries. Unless its comment says otherwise, a kernel runs over N0 > 0 rows.

#include "vocabulary.h"

#include "arithmetic.h"
#include "filter.h"
#include "reduce.h"
#include "elementary.h"
#include "activation.h"
#include "random.h"
#include "phi4.h"
#include "wells.h"
#include "matmul.h"
#include "hartley.h"
#include "dense.h"
#include "winograd.h"
#include "channels.h"
#include "links.h"
#include "subgroup.h"
#include "sphere.h"
#include "algebra.h"
#include "pairs.h"
#include "solvent.h"
#include "peak.h"

DATA ENTRIES+entries_PanelHeight(SB)/8, $PANEL
GLOBL ENTRIES(SB), RODATA|NOPTR, $entries__size
