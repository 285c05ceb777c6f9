package main

import (
	"encoding/json"
	"fmt"
	"io"
)

// console is where a command writes: results to out, and progress and messages to log.
type console struct {
	out, log io.Writer
	err      error // the first failure to write a result
}

// print writes a result. A failure is kept in c.err, so that commands need not check each write.
func (c *console) print(text string) {
	_, err := io.WriteString(c.out, text)
	if c.err == nil {
		c.err = err
	}
}

// printf is print with a format.
func (c *console) printf(format string, args ...any) { c.print(fmt.Sprintf(format, args...)) }

// say writes a line to the log.
func (c *console) say(message string) {
	_, _ = io.WriteString(c.log, message+"\n") // there is nowhere to report a failure
}

func (c *console) warn(message string) { c.say("warning: " + message) }

// printJSON writes a result as indented JSON.
func printJSON[T any](c *console, value T) error {
	data, err := json.MarshalIndent(value, "", " ")
	if err != nil {
		return err
	}
	c.print(string(data) + "\n")
	return nil
}
