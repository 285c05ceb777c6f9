// A kernel that gathers listed sites of a scalar field, and their neighbours, into compact rows.

#define pPhi        P0
#define pSites      P1 // the rows in phi of the sites, as uint32
#define pNeighbours P2 // for each site, those of its neighbours
#define pOwn        P3
#define pSums       P4
#define nSites      N0
#define nPairs      N1 // half the number of neighbours of a site. It may be 0

#define nPairsLeft T0
#define pUp        T1
#define pDown      T2
#define pSite      T3
#define vUp        v0
#define vDown      v1

// SUM_NEIGHBOURS sets row A to the sum of the neighbours of one site, and moves pNeighbours on to the next site. Like
// NEIGHBOURS in phi4.h, it takes the names of its registers from the scope in which it is used.
#define SUM_NEIGHBOURS \
	rowA(CLEAR) \
	ifZero(nPairs, summed) \
	copyInt(nPairs, nPairsLeft) \
pair: \
	address(0, pNeighbours, pPhi, pUp) \
	address(4, pNeighbours, pPhi, pDown) \
	rowA(NEIGHBOURS) \
	advance(8, pNeighbours) \
	repeat(nPairsLeft, pair) \
summed:

// NeighbourSums sets sums[i] to the sum of phi over the neighbours of site i, and own[i] to phi at that site.
#define GATHER_SITE(o, sum) store(sum, o, pSums); load(o, pSite, sum); store(sum, o, pOwn)
KERNEL(NeighbourSums, entries_NeighbourSums)
site:
	SUM_NEIGHBOURS
	address(0, pSites, pPhi, pSite)
	rowA(GATHER_SITE)
	advance(4, pSites); next(pSums); next(pOwn)
	repeat(nSites, site)
	finish

#undef pPhi
#undef pSites
#undef pNeighbours
#undef pOwn
#undef pSums
#undef nSites
#undef nPairs
#undef nPairsLeft
#undef pUp
#undef pDown
#undef pSite
#undef vUp
#undef vDown
