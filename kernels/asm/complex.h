// Complex numbers and 3x3 matrices of them. A complex number is two rows, the real part first.

#define LOAD_COMPLEX(o, p, re, im) load(o, p, re); load(o+ROW, p, im)
#define STORE_COMPLEX(re, im, o, p) store(re, o, p); store(im, o+ROW, p)

// (re, im) += a b
#define TIMES(ar, ai, br, bi, re, im) fma(ar, br, re); fma(ar, bi, im); fnma(ai, bi, re); fma(ai, br, im)

// (re, im) += a conj(b)
#define TIMES_CONJ(ar, ai, br, bi, re, im) fma(ar, br, re); fnma(ar, bi, im); fma(ai, bi, re); fma(ai, br, im)

// (re, im) += conj(a) b
#define CONJ_TIMES(ar, ai, br, bi, re, im) fma(ar, br, re); fma(ar, bi, im); fma(ai, bi, re); fnma(ai, br, im)

// (re, im) -= a b
#define MINUS_TIMES(ar, ai, br, bi, re, im) fnma(ar, br, re); fnma(ar, bi, im); fma(ai, bi, re); fnma(ai, br, im)

// (re, im) -= a conj(b)
#define MINUS_TIMES_CONJ(ar, ai, br, bi, re, im) fnma(ar, br, re); fma(ar, bi, im); fnma(ai, bi, re); fnma(ai, br, im)

// (re, im) -= conj(a) b
#define MINUS_CONJ_TIMES(ar, ai, br, bi, re, im) fnma(ar, br, re); fnma(ar, bi, im); fnma(ai, bi, re); fma(ai, br, im)

// A matrix is stored in row-major order. These are its size, and the offsets of entry (i, j) of it and of its
// transpose, all in bytes.
#define MATRIX (18*ROW)
#define AT(i, j) ((6*(i)+2*(j))*ROW)
#define TRANSPOSED(i, j) AT(j, i)
