// Arithmetic by channel, on fields in which a site is a row for each of its channels.

#define pX         P1
#define nSites     N0
#define nChannels  N1
#define iSiteBytes 2
#define nSiteBytes P4
#define nLeft      T0

// Moments sums over the sites. For each site and channel c:
//
//	x *= gate, in place, unless pGate is nil
//	sums[c]             += x
//	sums[nChannels + c] += x z
#define pSums       P0
#define pZ          P2
#define pGate       P3
#define pSum        T1 // sums[c]
#define pProductSum T2 // sums[nChannels + c]
#define vX          v0
#define vGate       v1

#define ADD_MOMENTS(o, sum) \
	load(o, pSum, sum); add(sum, vX, sum); store(sum, o, pSum) \
	load(o, pProductSum, sum); fmaLoad(o, pZ, vX, sum); store(sum, o, pProductSum)
#define PLAIN_MOMENTS(o, sum) load(o, pX, vX); ADD_MOMENTS(o, sum)
#define GATED_MOMENTS(o, sum) \
	load(o, pX, vX); load(o, pGate, vGate); mul(vX, vGate, vX); store(vX, o, pX) \
	ADD_MOMENTS(o, sum)

// MOMENTS_LOOP runs body on each channel of each site, and returns. site and channel are labels.
#define MOMENTS_LOOP(site, channel, body) \
site: \
	copyInt(nChannels, nLeft) \
	copyInt(pSums, pSum) \
	copyInt(pSums, pProductSum); advanceBy(nSiteBytes, pProductSum) \
channel: \
	rowA(body) \
	next(pX); next(pZ); next(pGate); next(pSum); next(pProductSum) \
	repeat(nLeft, channel) \
	repeat(nSites, site) \
	finish
KERNEL(Moments, entries_Moments)
	count(iSiteBytes, nSiteBytes)
	ifZero(pGate, plainSite)
	MOMENTS_LOOP(gatedSite, gatedChannel, GATED_MOMENTS)
	MOMENTS_LOOP(plainSite, plainChannel, PLAIN_MOMENTS)

// Recombine sets y = a + b x + c y, where the factors a, b and c depend on the channel alone.
#define pY       P0
#define pFactors P2 // a, b and c, each laid out like one site
#define pA       T1
#define pB       T2
#define pC       T3
#define vFactor  v0
#define vValue   v1
#define RECOMBINE(o, sum) \
	load(o, pA, sum)                                                     \ // a
	load(o, pB, vFactor); load(o, pX, vValue); fma(vFactor, vValue, sum) \ // + b x
	load(o, pC, vFactor); load(o, pY, vValue); fma(vFactor, vValue, sum) \ // + c y
	store(sum, o, pY)
KERNEL(Recombine, entries_Recombine)
	count(iSiteBytes, nSiteBytes)
site:
	copyInt(nChannels, nLeft)
	copyInt(pFactors, pA)
	copyInt(pA, pB); advanceBy(nSiteBytes, pB)
	copyInt(pB, pC); advanceBy(nSiteBytes, pC)
channel:
	rowA(RECOMBINE)
	next(pY); next(pX); next(pA); next(pB); next(pC)
	repeat(nLeft, channel)
	repeat(nSites, site)
	finish

#undef pX
#undef nSites
#undef nChannels
#undef iSiteBytes
#undef nSiteBytes
#undef nLeft
#undef pSums
#undef pZ
#undef pGate
#undef pSum
#undef pProductSum
#undef vX
#undef vGate
#undef pY
#undef pFactors
#undef pA
#undef pB
#undef pC
#undef vFactor
#undef vValue
