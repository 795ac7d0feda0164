// Command measure runs a program, exits as it did, and writes what it cost to a file, as JSON.
//
//	measure FILE PROGRAM [ARGUMENT...]
//
// Linux starts a child's peak memory at its parent's, so the parent has to be as small as this one.
package main

import (
	"encoding/json"
	"fmt"
	"log"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"syscall"
	"time"
)

// largestPeakMiB is that of the program or of one of its children, whichever is higher.
func largestPeakMiB(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak / (1 << 20)
	}
	return peak / (1 << 10)
}

// residentMiB is the memory of a process and of all below it. Pages that they share count in each. It needs Linux.
func residentMiB(pid string) (sum float64) {
	status, _ := os.ReadFile("/proc/" + pid + "/status")
	if _, rest, found := strings.Cut(string(status), "VmRSS:"); found {
		var kib float64
		fmt.Sscan(rest, &kib)
		sum = kib / (1 << 10)
	}
	children, _ := os.ReadFile("/proc/" + pid + "/task/" + pid + "/children")
	for _, child := range strings.Fields(string(children)) {
		sum += residentMiB(child)
	}
	return sum
}

// highestResidentMiB samples until done is closed.
func highestResidentMiB(pid int, done <-chan struct{}) (highest float64) {
	for tick := time.Tick(10 * time.Millisecond); ; {
		select {
		case <-tick:
			highest = max(highest, residentMiB(fmt.Sprint(pid)))
		case <-done:
			return highest
		}
	}
}

func main() {
	command := exec.Command(os.Args[2], os.Args[3:]...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	start := time.Now()
	if err := command.Start(); err != nil {
		log.Fatal(err)
	}
	done := make(chan struct{})
	go func() {
		command.Wait()
		close(done)
	}()
	sampled := highestResidentMiB(command.Process.Pid, done)
	wall, state := time.Since(start), command.ProcessState
	cost, err := json.Marshal(map[string]float64{
		"wallMs":  wall.Seconds() * 1000,
		"cpuMs":   (state.UserTime() + state.SystemTime()).Seconds() * 1000,
		"peakMiB": max(sampled, largestPeakMiB(state)),
	})
	if err == nil {
		err = os.WriteFile(os.Args[1], cost, 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(state.ExitCode())
}
