//go:build !race

package abi

import "unsafe"

const racing = false

func raceRead(unsafe.Pointer, int)  {}
func raceWrite(unsafe.Pointer, int) {}
