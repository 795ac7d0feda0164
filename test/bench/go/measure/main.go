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

// recordPeaks notes the peak memory so far of a process and of all below it, in MiB. It needs Linux.
func recordPeaks(pid string, peaks map[string]float64) {
	status, _ := os.ReadFile("/proc/" + pid + "/status")
	if _, rest, found := strings.Cut(string(status), "VmHWM:"); found {
		var kib float64
		fmt.Sscan(rest, &kib)
		peaks[pid] = kib / (1 << 10)
	}
	children, _ := os.ReadFile("/proc/" + pid + "/task/" + pid + "/children")
	for _, child := range strings.Fields(string(children)) {
		recordPeaks(child, peaks)
	}
}

// sumOfPeaks samples until done is closed. The peaks need not coincide, and shared pages count in each.
func sumOfPeaks(pid int, done <-chan struct{}) (sum float64) {
	peaks := map[string]float64{}
	for tick := time.Tick(10 * time.Millisecond); ; {
		select {
		case <-tick:
			recordPeaks(fmt.Sprint(pid), peaks)
		case <-done:
			for _, peak := range peaks {
				sum += peak
			}
			return sum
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
	sampled := sumOfPeaks(command.Process.Pid, done)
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
