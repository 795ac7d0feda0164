// Each test ends as its environment variable says. ../../../journaled-tools.ts describes the variables.
package gpu

import (
	"fmt"
	"os"
	"path"
	"strings"
	"testing"
)

func record(name, ending string) {
	journal, err := os.OpenFile(os.Getenv("JOURNAL"), os.O_APPEND|os.O_WRONLY, 0)
	if err != nil {
		panic(err)
	}
	defer journal.Close()
	fmt.Fprintln(journal, name, ending)
}

func end(t *testing.T) {
	plan := strings.Fields(os.Getenv(path.Base(t.Name())))
	journal, _ := os.ReadFile(os.Getenv("JOURNAL"))
	attempt := strings.Count(string(journal), t.Name()+" ")
	ending := "pass"
	if len(plan) > 0 {
		ending = plan[min(attempt, len(plan)-1)]
	}
	record(t.Name(), ending)
	switch ending {
	case "fail":
		t.Fatal("too slow")
	case "skip":
		t.Skip("no GPU")
	case "exit":
		os.Exit(1)
	}
}

func TestNccl(t *testing.T) { end(t) }

func TestLinks(t *testing.T) {
	t.Run("east", end)
	t.Run("west", end)
	if t.Failed() {
		record(t.Name(), "fail")
	} else {
		record(t.Name(), "pass")
	}
}
