package store

import (
	"fmt"
	"os"
	"strings"
)

// machine names the running kernel, the process namespace and the user, or is empty where there is no /proc. The user
// counts because /proc may hide the processes of others.
func machine() string {
	boot, err := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, linkErr := os.Readlink("/proc/self/ns/pid")
	if err != nil || linkErr != nil || birth(os.Getpid()) == "" {
		return ""
	}
	return fmt.Sprintf("%s %s %d", strings.TrimSpace(string(boot)), namespace, os.Getuid())
}

// birth returns when a process started, in ticks since boot. It is empty if the process has ended.
func birth(pid int) string {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))

	// The command's name, in brackets, may hold anything. After it come the state and, 19 fields on, the start.
	fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
	if len(fields) < 20 || fields[0] == "Z" {
		return ""
	}
	return fields[19]
}
