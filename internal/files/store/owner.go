package store

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
)

// owner is the content of a lock file: the process that made it.
type owner struct {
	Host    string `json:"host"` // only for messages
	PID     int    `json:"pid"`
	Machine string `json:"machine"` // see machineID
	Born    string `json:"born"`    // the start time, which tells the process from a later one with the same PID
	Beat    int    `json:"beat"`    // how many heartbeats there have been
}

// thisProcess returns the running process as an owner.
func thisProcess() owner {
	host, _ := os.Hostname() // messages can do without it
	return owner{Host: host, PID: os.Getpid(), Machine: machineID(), Born: startTime(os.Getpid())}
}

// write writes a lock file, which it opens with these flags added. The file is not truncated, so that no reader finds
// it empty. The text never gets shorter, so nothing of the old one remains.
func (o owner) write(name string, flags int) error {
	f, err := os.OpenFile(name, os.O_WRONLY|flags, 0o666)
	if err != nil {
		return err
	}
	err = json.NewEncoder(f).Encode(o)
	return cmp.Or(err, f.Close())
}

// errEmptyLock is the error for a lock file that has been made, but not yet written.
var errEmptyLock = errors.New("empty lock")

func readOwner(name string) (o owner, err error) {
	data, err := os.ReadFile(name)
	if err != nil {
		return o, err
	}
	if len(data) == 0 {
		return o, errEmptyLock
	}
	err = json.Unmarshal(data, &o)
	return o, err
}

// liveness is what the operating system says about an owner.
type liveness int

const (
	ownerElsewhere liveness = iota // it cannot say, so only a heartbeat can show that the owner lives
	ownerAlive
	ownerDead
)

func (o owner) liveness() liveness {
	switch {
	case o.Machine == "" || o.Machine != machineID():
		return ownerElsewhere
	case startTime(o.PID) == o.Born:
		return ownerAlive
	default:
		return ownerDead
	}
}

// machineID is equal for processes that can look each other up by PID. It names the running kernel, the PID namespace
// and the user, who counts because /proc may hide the processes of others. It is empty where there is no /proc.
func machineID() string {
	bootID, bootErr := os.ReadFile("/proc/sys/kernel/random/boot_id")
	namespace, namespaceErr := os.Readlink("/proc/self/ns/pid")
	if bootErr != nil || namespaceErr != nil || startTime(os.Getpid()) == "" {
		return ""
	}
	return fmt.Sprintf("%s %s %d", strings.TrimSpace(string(bootID)), namespace, os.Getuid())
}

// startTime returns when a process started, in clock ticks since boot. It is empty if the process has ended.
func startTime(pid int) string {
	// These are the fields 3 and 22 of proc(5), counted from the first one after the command's name.
	const stateField, startTimeField = 0, 19
	const zombie = "Z"
	data, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid)) // without the file there are no fields
	stat := string(data)

	// The command's name is in brackets, and may itself hold spaces and brackets.
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= startTimeField || fields[stateField] == zombie {
		return ""
	}
	return fields[startTimeField]
}
