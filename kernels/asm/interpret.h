// Interpret copies some inputs to the first rows, and then runs a compiled formula. code.go of package fused has the
// layout of the code, and says what each operation does. The code is runs of steps with the same operation, so each
// operation is a loop, and the choice between them is made once for a run.

#define pRows     P0
#define pCode     P1
#define pInput    P2
#define nRuns     P4
#define nInputs   N0 // that are copied; may be zero
#define iInputs   2  // pointers
#define iOutputs  3
#define iValue    4
#define iRuns     1  // counts
#define iValueRow 2  // the offset of the row that holds the value at the end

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
#define RUN_HEAD     24 // the operation, three counts and two flags
#define HELD_NUMBERS 40 // the constant and the four factors of a uniform run
#define SUM_CONSTANT 8
#define LINEAR_TERM  12 // the factor and an operand
#define PRODUCT_TERM 16 // the factor and two operands

#define pResults   P2 // the rows or the outputs, whichever a sum goes to
#define pOperands  P3 // the rows or the inputs, whichever a run reads
#define nSteps     N0
#define nOperation N1
#define nLeft      N1 // terms of a sum
#define nResult    N1 // an offset in bytes, like nA, nB and nC
#define nA         T0
#define nFlag      T0
#define nB         T1
#define nC         T2
#define nLinear    T2
#define nProducts  T3
#define pCopy      T0
#define vA         v0
#define vB         v1
#define vFactor    v2
#define vMask      v2
#define vConstant  v2 // of a uniform run, and then its factors
#define vFirst     v3
#define vSecond    v4
#define vThird     v5
#define vFourth    v6
#define vSize      v3
#define vWhole     v4
#define vOne       v8
#define vSign      v9
#define vMagnitude v10 // all bits but the sign

// After the last run, the row of the value is copied out.
#define COPY_VALUE(o, r) loadAt(o, pRows, nA, r); store(r, o, pResults)
#define END_OF_RUN repeat(nRuns, run); count(iValueRow, nA); pointer(iValue, pResults); rowA(COPY_VALUE); finish

// These run body on each step of a run, whose operands are the rows at nA, nB and nC. The body leaves its result in r.
#define STORE_RESULT(o, r) storeAt(r, o, pRows, nResult)
#define END_OF_STEP(label, words) rowA(STORE_RESULT); advance(4*words, pCode); repeat(nSteps, label); END_OF_RUN
#define ONE_OPERAND loadWord(0, pCode, nResult); loadWord(4, pCode, nA)
#define TWO_OPERANDS ONE_OPERAND; loadWord(8, pCode, nB)
#define THREE_OPERANDS TWO_OPERANDS; loadWord(12, pCode, nC)
#define UNARY(label, body) ONE_OPERAND; rowA(body); END_OF_STEP(label, 2)
#define BINARY(label, body) TWO_OPERANDS; rowA(body); END_OF_STEP(label, 3)

#define LOAD_A(o) loadAt(o, pOperands, nA, vA)
#define LOAD_AB(o) LOAD_A(o); loadAt(o, pOperands, nB, vB)
#define SIGN_SETUP constant(SIGN, vSign); constant(INT_ONE, vA); subInt(vSign, vA, vMagnitude)

#define COPY_INPUT(o, r) load(o, pInput, r); store(r, o, pCopy)
#define NEXT_INPUTS(k) advance(k*ROW, pInput); advance(k*ROW, pCopy)

// The parts of a sum, which row A holds. A term or the result stands at so many bytes after pCode.
#define LOAD_CONSTANT(o, r) broadcast(0, pCode, r)
#define ADD_LINEAR(o, r) fmaAt(o, pOperands, nA, vFactor, r)
#define ADD_PRODUCT(o, r) STEP_MULTIPLY(o, vB); fma(vB, vFactor, r)
#define STORE_SUM(o, r) storeAt(r, o, pResults, nResult)
#define START_OF_SUM rowA(LOAD_CONSTANT)
#define TERM_AT(at) broadcast(at, pCode, vFactor); loadWord(at+8, pCode, nA)
#define TAKE_LINEAR(at) TERM_AT(at); rowA(ADD_LINEAR)
#define TAKE_PRODUCT(at) TERM_AT(at); loadWord(at+12, pCode, nB); rowA(ADD_PRODUCT)
#define END_OF_SUM(label, at) \
	loadWord(at, pCode, nResult); rowA(STORE_SUM); advance(at+4, pCode); repeat(nSteps, label); END_OF_RUN

// These are the place of term k of a sum with terms of one kind, and several terms from there on.
#define LINEAR_AT(k) (SUM_CONSTANT+(k)*LINEAR_TERM)
#define PRODUCT_AT(k) (SUM_CONSTANT+(k)*PRODUCT_TERM)
#define TWO_LINEAR(k) TAKE_LINEAR(LINEAR_AT(k)); TAKE_LINEAR(LINEAR_AT(k+1))
#define FOUR_LINEAR(k) TWO_LINEAR(k); TWO_LINEAR(k+2)
#define TWO_PRODUCTS(k) TAKE_PRODUCT(PRODUCT_AT(k)); TAKE_PRODUCT(PRODUCT_AT(k+1))
#define FOUR_PRODUCTS(k) TWO_PRODUCTS(k); TWO_PRODUCTS(k+2)

// These add up the first terms of a sum in a uniform run.
#define HELD_CONSTANT(o, r) move(vConstant, r)
#define HELD_FIRST(o, r) fmaAt(o, pOperands, nA, vFirst, r)
#define HELD_SECOND(o, r) fmaAt(o, pOperands, nA, vSecond, r)
#define HELD_THIRD(o, r) fmaAt(o, pOperands, nA, vThird, r)
#define HELD_FOURTH(o, r) fmaAt(o, pOperands, nA, vFourth, r)
#define ONE_HELD rowA(HELD_CONSTANT); loadWord(0, pCode, nA); rowA(HELD_FIRST)
#define TWO_HELD ONE_HELD; loadWord(4, pCode, nA); rowA(HELD_SECOND)
#define THREE_HELD TWO_HELD; loadWord(8, pCode, nA); rowA(HELD_THIRD)
#define FOUR_HELD THREE_HELD; loadWord(12, pCode, nA); rowA(HELD_FOURTH)

#define STEP_ADD(o, r) LOAD_AB(o); add(vA, vB, r)
#define STEP_SUBTRACT(o, r) LOAD_AB(o); sub(vA, vB, r)
#define STEP_MULTIPLY(o, r) LOAD_A(o); mulAt(o, pOperands, nB, vA, r)
#define STEP_DIVIDE(o, r) LOAD_AB(o); div(vA, vB, r)
#define STEP_RECIP(o, r) LOAD_A(o); div(vOne, vA, r)
#define STEP_SQRT(o, r) LOAD_A(o); sqrt(vA, r)
#define STEP_ABS(o, r) LOAD_A(o); and(vA, vMagnitude, r)
#define STEP_LESS(o, r) LOAD_AB(o); less(vA, vB, vMask); and(vMask, vOne, r)
#define STEP_MIN(o, r) LOAD_AB(o); less(vA, vB, vMask); move(vB, r); blend(vMask, vA, r)
#define STEP_MAX(o, r) LOAD_AB(o); less(vA, vB, vMask); move(vA, r); blend(vMask, vB, r)
#define STEP_LOG(o, r) loadAt(o, pOperands, nA, r); LOG(r, v1, v2, v3)
#define STEP_LOG_ANY(o, r) loadAt(o, pOperands, nA, r); LOG_ANY(r, v1, v2, v3, v4, v5)
#define FIND_SPECIAL(o, r) LOAD_A(o); LOG_SPECIAL(vA, vB, v3); or(vMask, vB, vMask)

// The exponential and the sine multiply their operand by a factor, which stands at so many bytes after pCode.
#define LOAD_SCALED(o, at) broadcast(at, pCode, vB); mulAt(o, pOperands, nA, vB, vA)

// The exponential holds constants in the registers of row A, so it stores each vector itself.
#define STEP_EXP(o, r) LOAD_SCALED(o, 8); EXP(vA, vB, v2, v3); STORE_RESULT(o, vB)

// The sine is the result, and the cosine goes to the row at nB.
#define STEP_SINCOS(o, r) LOAD_SCALED(o, 12); SINCOS(vA, r, vB, v2, v3, v4); storeAt(vB, o, pRows, nB)

#define STEP_FLOOR(o, r) \
	LOAD_A(o); and(vA, vMagnitude, vSize)                                \
	constant(TWO_52, vB); add(vSize, vB, vWhole); sub(vWhole, vB, vWhole) \ // the whole number nearest to |a|
	less(vSize, vB, vMask)                                               \ // from 2^52 on, a is whole already
	and(vA, vSign, vB); or(vWhole, vB, vWhole)                           \
	move(vA, r); blend(vMask, vWhole, r)                                 \ // the whole number nearest to a
	less(vA, r, vMask); and(vMask, vOne, vB); sub(r, vB, r)                // less 1 where that lies above a

#define STEP_SELECT(o, r) \
	LOAD_A(o); and(vA, vMagnitude, vSize); constant(INT_ONE, vB); less(vSize, vB, vMask) \ // where a is zero
	loadAt(o, pOperands, nB, r); loadAt(o, pOperands, nC, vB); blend(vMask, vB, r)

KERNEL(Interpret, entries_Interpret)
	count(iRuns, nRuns)
	copyInt(pRows, pCopy)
	BY_FOURS(nInputs, COPY_INPUT, NEXT_INPUTS)
input:
	rowA(COPY_INPUT)
	NEXT_INPUTS(1)
	repeat(nInputs, input)
done:

run:
	// Read the head of the run, and find its operation by bisection.
	loadWord(0, pCode, nOperation); loadWord(4, pCode, nSteps)
	loadWord(8, pCode, nLinear); loadWord(12, pCode, nProducts)
	loadWord(20, pCode, nFlag) // whether it reads the inputs
	advance(RUN_HEAD, pCode)
	copyInt(pRows, pOperands)
	ifZero(nFlag, choose)
	pointer(iInputs, pOperands)
choose:
	ifAtLeast(OP_ADD, nOperation, fromAdd)
	copyInt(pRows, pResults)
	ifZero(nOperation, chooseSum)
	pointer(iOutputs, pResults)
chooseSum:
	loadWord(-8, pCode, nFlag) // whether the run is uniform
	ifAtLeast(1, nFlag, startUniform)

	// The commonest shapes of sums have loops of their own, in which the terms are unrolled.
	ifZero(nProducts, onlyLinear)
	ifZero(nLinear, onlyProducts)
anySums:
	START_OF_SUM
	advance(SUM_CONSTANT, pCode)
	ifZero(nLinear, products)
	copyInt(nLinear, nLeft)
linear:
	TAKE_LINEAR(0)
	advance(LINEAR_TERM, pCode)
	repeat(nLeft, linear)
products:
	ifZero(nProducts, summed)
	copyInt(nProducts, nLeft)
product:
	TAKE_PRODUCT(0)
	advance(PRODUCT_TERM, pCode)
	repeat(nLeft, product)
summed:
	END_OF_SUM(anySums, 0)

onlyLinear:
	ifZero(nLinear, anySums)
	ifBelow(2, nLinear, oneLinear)
	ifBelow(3, nLinear, twoLinear)
	ifBelow(4, nLinear, threeLinear)
	ifBelow(5, nLinear, fourLinear)
	ifBelow(8, nLinear, anySums)
	ifAtLeast(9, nLinear, anySums)
eightLinear:
	START_OF_SUM; FOUR_LINEAR(0); FOUR_LINEAR(4); END_OF_SUM(eightLinear, LINEAR_AT(8))
oneLinear:
	START_OF_SUM; TAKE_LINEAR(LINEAR_AT(0)); END_OF_SUM(oneLinear, LINEAR_AT(1))
twoLinear:
	START_OF_SUM; TWO_LINEAR(0); END_OF_SUM(twoLinear, LINEAR_AT(2))
threeLinear:
	START_OF_SUM; TWO_LINEAR(0); TAKE_LINEAR(LINEAR_AT(2)); END_OF_SUM(threeLinear, LINEAR_AT(3))
fourLinear:
	START_OF_SUM; FOUR_LINEAR(0); END_OF_SUM(fourLinear, LINEAR_AT(4))

onlyProducts:
	ifBelow(2, nProducts, oneProduct)
	ifBelow(3, nProducts, twoProducts)
	ifBelow(8, nProducts, anySums)
	ifAtLeast(9, nProducts, anySums)
eightProducts:
	START_OF_SUM; FOUR_PRODUCTS(0); FOUR_PRODUCTS(4); END_OF_SUM(eightProducts, PRODUCT_AT(8))
oneProduct:
	START_OF_SUM; TAKE_PRODUCT(PRODUCT_AT(0)); END_OF_SUM(oneProduct, PRODUCT_AT(1))
twoProducts:
	START_OF_SUM; TWO_PRODUCTS(0); END_OF_SUM(twoProducts, PRODUCT_AT(2))

startUniform:
	broadcast(0, pCode, vConstant)
	broadcast(8, pCode, vFirst); broadcast(16, pCode, vSecond)
	broadcast(24, pCode, vThird); broadcast(32, pCode, vFourth)
	advance(HELD_NUMBERS, pCode)
	ifBelow(2, nLinear, oneHeld)
	ifBelow(3, nLinear, twoHeld)
	ifBelow(4, nLinear, threeHeld)
fourHeld:
	FOUR_HELD; END_OF_SUM(fourHeld, 16)
oneHeld:
	ONE_HELD; END_OF_SUM(oneHeld, 4)
twoHeld:
	TWO_HELD; END_OF_SUM(twoHeld, 8)
threeHeld:
	THREE_HELD; END_OF_SUM(threeHeld, 12)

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
	advance(16, pCode)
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
	TWO_OPERANDS
	rowA(STEP_SINCOS)
	END_OF_STEP(sines, 5)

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
#undef nRuns
#undef nInputs
#undef iInputs
#undef iOutputs
#undef iValue
#undef iValueRow
#undef iRuns
#undef pResults
#undef pOperands
#undef nSteps
#undef nOperation
#undef nLeft
#undef nResult
#undef nA
#undef nFlag
#undef nB
#undef nC
#undef nLinear
#undef nProducts
#undef pCopy
#undef vA
#undef vB
#undef vFactor
#undef vMask
#undef vConstant
#undef vFirst
#undef vSecond
#undef vThird
#undef vFourth
#undef vSize
#undef vWhole
#undef vOne
#undef vSign
#undef vMagnitude
