// Interpret copies the inputs to the first rows, and then runs a compiled formula on the rows. code.go of package fused
// has the layout of the code, and says what each operation does. The code is runs of steps with the same operation, so
// each operation is a loop, and the choice between them is made once for a run.

#define pRows    P0
#define pCode    P1
#define pInput   P2
#define pOutputs P3
#define nRuns    P4
#define nInputs  N0 // may be zero
#define iRuns    1

// The operations, in the order of fused.Operation.
#define OP_SUM      0
#define OP_OUTPUT   1
#define OP_ADD      2
#define OP_SUBTRACT 3
#define OP_MULTIPLY 4
#define OP_RECIP    5
#define OP_EXP      6
#define OP_LOG      7
#define OP_SINCOS   8
#define OP_SQRT     9
#define OP_ABS      10
#define OP_FLOOR    11
#define OP_DIVIDE   12
#define OP_LESS     13
#define OP_MIN      14
#define OP_MAX      15
#define OP_SELECT   16

// Sizes in the code, in bytes.
#define RUN_HEAD     16 // the operation, and the counts of steps, linear terms and products
#define SUM_CONSTANT 8
#define LINEAR_TERM  12 // the factor and an operand
#define PRODUCT_TERM 16 // the factor and two operands

#define pResults   P2 // the rows or the outputs, whichever a sum goes to
#define nSteps     N0
#define nOperation N1
#define nLeft      N1 // terms of a sum
#define nResult    N1 // an offset in bytes, like the next three
#define nA         T0
#define nB         T1
#define nC         T2
#define nLinear    T2
#define nProducts  T3
#define pCopy      T0
#define vA         v0
#define vB         v1
#define vFactor    v2
#define vMask      v2
#define vSize      v3
#define vWhole     v4
#define vOne       v8
#define vSign      v9
#define vMagnitude v10 // all bits but the sign

#define END_OF_RUN repeat(nRuns, run); finish

// These run body on each step of a run, whose operands are the rows at nA, nB and nC. The body leaves its result in r.
#define STORE_RESULT(o, r) storeAt(r, o, pRows, nResult)
#define END_OF_STEP(label, words) rowA(STORE_RESULT); advance(4*words, pCode); repeat(nSteps, label); END_OF_RUN
#define ONE_OPERAND loadWord(0, pCode, nResult); loadWord(4, pCode, nA)
#define TWO_OPERANDS ONE_OPERAND; loadWord(8, pCode, nB)
#define THREE_OPERANDS TWO_OPERANDS; loadWord(12, pCode, nC)
#define UNARY(label, body) ONE_OPERAND; rowA(body); END_OF_STEP(label, 2)
#define BINARY(label, body) TWO_OPERANDS; rowA(body); END_OF_STEP(label, 3)

#define LOAD_A(o) loadAt(o, pRows, nA, vA)
#define LOAD_AB(o) LOAD_A(o); loadAt(o, pRows, nB, vB)
#define SIGN_SETUP constant(SIGN, vSign); constant(INT_ONE, vA); subInt(vSign, vA, vMagnitude)

#define COPY_INPUT(o, r) load(o, pInput, r); store(r, o, pCopy)
#define START_SUM(o, r) broadcast(0, pCode, r)
#define ADD_LINEAR(o, r) LOAD_A(o); fma(vA, vFactor, r)
#define ADD_PRODUCT(o, r) LOAD_AB(o); mul(vA, vB, vA); fma(vA, vFactor, r)
#define STORE_SUM(o, r) storeAt(r, o, pResults, nResult)
#define STEP_ADD(o, r) LOAD_AB(o); add(vA, vB, r)
#define STEP_SUBTRACT(o, r) LOAD_AB(o); sub(vA, vB, r)
#define STEP_MULTIPLY(o, r) LOAD_AB(o); mul(vA, vB, r)
#define STEP_DIVIDE(o, r) LOAD_AB(o); div(vA, vB, r)
#define STEP_RECIP(o, r) LOAD_A(o); div(vOne, vA, r)
#define STEP_SQRT(o, r) LOAD_A(o); sqrt(vA, r)
#define STEP_ABS(o, r) LOAD_A(o); and(vA, vMagnitude, r)
#define STEP_LESS(o, r) LOAD_AB(o); less(vA, vB, vMask); and(vMask, vOne, r)
#define STEP_MIN(o, r) LOAD_AB(o); less(vA, vB, vMask); move(vB, r); blend(vMask, vA, r)
#define STEP_MAX(o, r) LOAD_AB(o); less(vA, vB, vMask); move(vA, r); blend(vMask, vB, r)
#define STEP_LOG(o, r) loadAt(o, pRows, nA, r); LOG(r, v1, v2, v3)
#define STEP_LOG_ANY(o, r) loadAt(o, pRows, nA, r); LOG_ANY(r, v1, v2, v3, v4, v5)
#define FIND_SPECIAL(o, r) LOAD_A(o); LOG_SPECIAL(vA, vB, v3); or(vMask, vB, vMask)

// The exponential holds constants in the registers of row A, so it stores each vector itself.
#define STEP_EXP(o, r) LOAD_A(o); EXP(vA, vB, v2, v3); STORE_RESULT(o, vB)

// The sine is the result, and the cosine goes to the row at nB.
#define STEP_SINCOS(o, r) LOAD_A(o); SINCOS(vA, r, vB, v2, v3, v4); storeAt(vB, o, pRows, nB)

#define STEP_FLOOR(o, r) \
	LOAD_A(o); and(vA, vMagnitude, vSize)                                \
	constant(TWO_52, vB); add(vSize, vB, vWhole); sub(vWhole, vB, vWhole) \ // the whole number nearest to |a|
	less(vSize, vB, vMask)                                               \ // from 2^52 on, a is whole already
	and(vA, vSign, vB); or(vWhole, vB, vWhole)                           \
	move(vA, r); blend(vMask, vWhole, r)                                 \ // the whole number nearest to a
	less(vA, r, vMask); and(vMask, vOne, vB); sub(r, vB, r)                // less 1 where that lies above a

#define STEP_SELECT(o, r) \
	LOAD_A(o); and(vA, vMagnitude, vSize); constant(INT_ONE, vB); less(vSize, vB, vMask) \ // where a is zero
	loadAt(o, pRows, nB, r); loadAt(o, pRows, nC, vB); blend(vMask, vB, r)

KERNEL(Interpret, entries_Interpret)
	count(iRuns, nRuns)
	copyInt(pRows, pCopy)
	ifZero(nInputs, run)
input:
	rowA(COPY_INPUT)
	next(pInput); next(pCopy)
	repeat(nInputs, input)

run:
	// Read the head of the run, and find its operation by bisection.
	loadWord(0, pCode, nOperation); loadWord(4, pCode, nSteps)
	loadWord(8, pCode, nLinear); loadWord(12, pCode, nProducts)
	advance(RUN_HEAD, pCode)
	ifAtLeast(OP_ADD, nOperation, fromAdd)
	copyInt(pRows, pResults)
	ifZero(nOperation, sums)
	copyInt(pOutputs, pResults)
sums:
	rowA(START_SUM)
	advance(SUM_CONSTANT, pCode)
	ifZero(nLinear, products)
	copyInt(nLinear, nLeft)
linear:
	broadcast(0, pCode, vFactor); loadWord(8, pCode, nA)
	rowA(ADD_LINEAR)
	advance(LINEAR_TERM, pCode)
	repeat(nLeft, linear)
products:
	ifZero(nProducts, summed)
	copyInt(nProducts, nLeft)
product:
	broadcast(0, pCode, vFactor); loadWord(8, pCode, nA); loadWord(12, pCode, nB)
	rowA(ADD_PRODUCT)
	advance(PRODUCT_TERM, pCode)
	repeat(nLeft, product)
summed:
	loadWord(0, pCode, nResult)
	rowA(STORE_SUM)
	advance(4, pCode)
	repeat(nSteps, sums)
	END_OF_RUN

fromAdd:
	ifAtLeast(OP_RECIP, nOperation, fromRecip)
	ifAtLeast(OP_MULTIPLY, nOperation, multiplications)
	ifAtLeast(OP_SUBTRACT, nOperation, subtractions)
additions:
	BINARY(additions, STEP_ADD)
subtractions:
	BINARY(subtractions, STEP_SUBTRACT)
multiplications:
	BINARY(multiplications, STEP_MULTIPLY)

fromRecip:
	ifAtLeast(OP_SQRT, nOperation, fromSqrt)
	ifAtLeast(OP_SINCOS, nOperation, sines)
	ifAtLeast(OP_LOG, nOperation, logarithms)
	ifAtLeast(OP_EXP, nOperation, startExponentials)
	constant(ONE, vOne)
reciprocals:
	UNARY(reciprocals, STEP_RECIP)
startExponentials:
	EXP_SETUP
exponentials:
	ONE_OPERAND
	rowA(STEP_EXP)
	advance(8, pCode)
	repeat(nSteps, exponentials)
	END_OF_RUN
logarithms:
	ONE_OPERAND
	zero(vMask)
	rowA(FIND_SPECIAL)
	ifNoSign(vMask, normal)
	rowA(STEP_LOG_ANY)
	END_OF_STEP(logarithms, 2)
normal:
	rowA(STEP_LOG)
	END_OF_STEP(logarithms, 2)
sines:
	BINARY(sines, STEP_SINCOS)

fromSqrt:
	constant(ONE, vOne)
	SIGN_SETUP
	ifAtLeast(OP_LESS, nOperation, fromLess)
	ifAtLeast(OP_DIVIDE, nOperation, divisions)
	ifAtLeast(OP_FLOOR, nOperation, floors)
	ifAtLeast(OP_ABS, nOperation, sizes)
roots:
	UNARY(roots, STEP_SQRT)
sizes:
	UNARY(sizes, STEP_ABS)
floors:
	UNARY(floors, STEP_FLOOR)
divisions:
	BINARY(divisions, STEP_DIVIDE)

fromLess:
	ifAtLeast(OP_SELECT, nOperation, selections)
	ifAtLeast(OP_MAX, nOperation, maxima)
	ifAtLeast(OP_MIN, nOperation, minima)
comparisons:
	BINARY(comparisons, STEP_LESS)
minima:
	BINARY(minima, STEP_MIN)
maxima:
	BINARY(maxima, STEP_MAX)
selections:
	THREE_OPERANDS
	rowA(STEP_SELECT)
	END_OF_STEP(selections, 4)

#undef pRows
#undef pCode
#undef pInput
#undef pOutputs
#undef nRuns
#undef nInputs
#undef iRuns
#undef pResults
#undef nSteps
#undef nOperation
#undef nLeft
#undef nResult
#undef nA
#undef nB
#undef nC
#undef nLinear
#undef nProducts
#undef pCopy
#undef vA
#undef vB
#undef vFactor
#undef vMask
#undef vSize
#undef vWhole
#undef vOne
#undef vSign
#undef vMagnitude
