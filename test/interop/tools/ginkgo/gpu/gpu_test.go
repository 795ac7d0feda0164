// A suite that ends as the variable ENDING says.
package gpu

import (
	"os"
	"syscall"
	"testing"

	. "github.com/onsi/ginkgo/v2"
)

var ending = os.Getenv("ENDING")

func TestSuite(t *testing.T) {
	RunSpecs(t, "gpu")
}

func TestBeside(t *testing.T) {
	if ending == "beside" {
		t.Fail()
	}
}

var attempts = 0

var _ = It("driver", func() {})

var _ = It("bandwidth", func(ctx SpecContext) {
	attempts++
	switch ending {
	case "fail":
		Fail("too slow")
	case "flake":
		if attempts == 1 {
			Fail("too slow")
		}
	case "abort":
		AbortSuite("no GPU")
	case "panic":
		panic("no GPU")
	case "interrupt":
		syscall.Kill(os.Getpid(), syscall.SIGINT)
		<-ctx.Done()
	case "exit":
		os.Exit(1)
	}
})
