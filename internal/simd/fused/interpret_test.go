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
			operands := [3]int{i, anyInput(), anyInput()}
			if op == OpSinCos {
				operands[1] = code.Rows() + 1
			}
			code.Apply(op, code.Rows(), operands)
		}
	}
	for i := range n {
		shape := i / 2 // so that runs have two steps
		code.Sum(code.Rows(), Sum{0.3, terms(shape % 6), terms(shape / 2 % 4)})
	}
	for i := range n {
		shape := i / 2
		code.Output(i, Sum{-0.7, terms(shape / 2 % 5), terms(shape % 3)})
	}
	for op := OpAdd; op <= OpSelect && n > 0; op++ {
		row := anyInput()
		code.Apply(op, row, [3]int{row, anyInput(), anyInput()})
	}
	s.Interpret(o.rows(n), o.rows(code.Rows()), code, o.rows(inputs))
}
