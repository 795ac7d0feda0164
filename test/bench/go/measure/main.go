// Command measure runs a program, exits as it did, and writes what it cost to a file, as JSON.
//
//	measure FILE PROGRAM [ARGUMENT...]
//
// Linux starts a child's peak memory at its parent's, so the parent has to be as small as this one.
package main

import (
	"encoding/json"
	"log"
	"os"
	"os/exec"
	"runtime"
	"syscall"
	"time"
)

func peakMiB(state *os.ProcessState) float64 {
	peak := float64(state.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS == "darwin" {
		return peak / (1 << 20)
	}
	return peak / (1 << 10)
}

func main() {
	command := exec.Command(os.Args[2], os.Args[3:]...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	start := time.Now()
	err := command.Run()
	wall, state := time.Since(start), command.ProcessState
	if state == nil {
		log.Fatal(err)
	}
	cost, err := json.Marshal(map[string]float64{
		"wallMs":  wall.Seconds() * 1000,
		"cpuMs":   (state.UserTime() + state.SystemTime()).Seconds() * 1000,
		"peakMiB": peakMiB(state),
	})
	if err == nil {
		err = os.WriteFile(os.Args[1], cost, 0o644)
	}
	if err != nil {
		log.Fatal(err)
	}
	os.Exit(state.ExitCode())
}
