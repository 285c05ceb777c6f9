// The vocabulary that kernel bodies are written in. Destinations come last.
//
// A row is 64 bytes: 8 paths, in one AVX-512 vector, two AVX2 vectors or four NEON vectors of VECTOR bytes.
//
// Registers
//   P0..P5, N0, N1   Args.P and the first two of Args.N, loaded on entry
//   T0..T3           free integers
//   v0..v14          vectors. A body that uses the registers of row A or B has only v0..v10
//
// Integers
//   count(i, r)             r = Args.N[i]
//   setInt(n, r)            r = n
//   copyInt(a, r)           r = a
//   advance(n, r)           r += n
//   advanceBy(a, r)         r += a
//   address(o, p, base, r)  r = base + the uint32 at o(p)
//   vectors(r)              turns a count of rows into a count of vectors
//   repeat(r, label)        r--, and jump unless it is zero
//   leave(r, label)         r--, and jump if it is zero
//   ifZero(r, label)  ifBelow(n, r, label)  ifAtLeast(n, r, label)
//   ifNoSign(a, label)      jump if no number of the vector a has its sign bit set
//   finish                  return
//
// Vectors of float64, each operation correctly rounded
//   load(o, p, d)  store(a, o, p)  broadcast(o, p, d)  move(a, d)  zero(d)
//   add(a, b, d)  sub(a, b, d)  mul(a, b, d)  div(a, b, d)  sqrt(a, d)
//   fma(a, b, d)            d += a*b
//   fnma(a, b, d)           d -= a*b
//   fmaLoad(o, p, a, d)     d += a * the vector at o(p)
//   fmaFrom(o, p, a, d)     d += a * the float64 at o(p)
//   horner(x, o, p, d)      d = d*x + the vector at o(p)
//   atLeast(a, d)           d = max(d, a), and a NaN in d stays; atMost likewise
//   less(a, b, d)           d = all ones where a < b
//   blend(m, a, d)          d = a where m is all ones
//
// Vectors of uint64
//   and(a, b, d)  or(a, b, d)  xor(a, b, d)  addInt(a, b, d)  subInt(a, b, d)
//   xor3(a, b, d)           d ^= a ^ b
//   shiftLeft(n, a, d)  shiftRight(n, a, d)
//   mulWords(a, b, d)       the 64-bit product of the low 32 bits
//
// Whole rows
//   rowA(body), rowB(body)  body(o, r) for each vector of a row: o is its offset and r its share of a row of
//                           registers that keeps its value. There are two such rows, A and B
//   fourRows(body)          the same for four rows in a run, in A, B, C and D. The body has only v0..v6
//   rowC(body)
//   addRows                 row A = (A + B) + (C + D)
//   turn(p)                 v0..v7 = lanes 0 to 7 of as many rows at p as a vector has numbers. v8..v11 are scratch
//   sumLanes(p)             adds ((0+4)+(2+6))+((1+5)+(3+7)) of the lanes of row A to the float64 at p

#define ROW 64

#define KERNEL(name, slot) \
	DATA ENTRIES+slot(SB)/8, $name<>(SB); \
	TEXT name<>(SB), NOSPLIT|NOFRAME, $0

#define scalar(i, d) broadcast((args_S+8*i), ARGS, d)
#define next(p) advance(ROW, p)

// Kernels that need constants get a table of rows in P5.
#define constant(i, d) load((ROW*(i)), P5, d)
#define term(x, i, d) horner(x, (ROW*(i)), P5, d)

#define CLEAR(o, r) zero(r)
#define addFour(a, b, c, d) add(a, b, a); add(c, d, c); add(a, c, a)

// FOURS runs body on as many whole fours of n rows as there are. step(k) moves the pointers on by k rows.
#define FOURS(n, body, step) \
	ifBelow(4, n, rest); \
fours: \
	fourRows(body); step(4); advance(-4, n); \
	ifAtLeast(4, n, fours); \
rest: \
	ifZero(n, done)

// EACH_ROW is the rest of a kernel that runs body on N0 rows.
#define EACH_ROW(body, step) \
	FOURS(N0, body, step); \
one: \
	rowA(body); step(1); \
	repeat(N0, one); \
done: \
	finish
#define TWO_OPERANDS(k) advance(k*ROW, P0); advance(k*ROW, P1)
#define THREE_OPERANDS(k) TWO_OPERANDS(k); advance(k*ROW, P2)
