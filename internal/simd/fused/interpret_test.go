package fused

// useInterpret runs n steps of each operation on the inputs, with a row for every result, and then steps that
// overwrite their own operands.
func useInterpret(s Set, n int, o *operands) {
	inputs := n + 1
	code := NewCode(inputs)
	anyInput := func() int { return o.random.IntN(inputs) }
	terms := func(count int) (list []Term) {
		for range count {
			list = append(list, Term{o.random.NormFloat64(), anyInput(), anyInput()})
		}
		return list
	}
	for op := OpAdd; op <= OpSelect; op++ {
		for i := range n {
			code.ReadInputs(i%5 < 2)
			operands := [3]int{i, anyInput(), anyInput()}
			if op == OpSinCos {
				operands[1] = code.Rows() + 1
			}
			code.Apply(op, code.Rows(), operands, 1-0.7*float64(i%2))
		}
	}
	for i := range n {
		shape := i / 2 // so that runs have two steps
		code.Sum(code.Rows(), Sum{0.3, terms(shape % 10), terms(shape / 10 % 10), false})
	}
	for i := range n {
		shape := i / 2
		code.ReadInputs(i%7 < 3)
		code.Output(i, Sum{-0.7, terms(shape / 10 % 10), terms(shape % 10), false})
	}
	for i := range n {
		sum := Sum{Constant: 0.3, Linear: terms(1 + i/2%MaxUniformTerms), Uniform: true}
		code.Sum(code.Rows(), sum)
		code.Sum(code.Rows(), sum)
		code.Output(n+i, sum)
	}
	code.ReadInputs(false)
	for op := OpAdd; op <= OpSelect && n > 0; op++ {
		row := anyInput()
		code.Apply(op, row, [3]int{row, anyInput(), anyInput()}, 0.3)
	}
	code.Finish(uint32(code.Rows() / 2))
	s.Interpret(o.row(), o.rows(2*n), o.rows(code.Rows()), code, o.rows(inputs))
}
