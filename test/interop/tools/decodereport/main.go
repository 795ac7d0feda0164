// Command decodereport decodes CTRF reports with encoding/json and the types that the dashboard uses.
// It reads a JSON list of reports in base64, and writes a JSON list of what it made of each.
package main

import (
	"encoding/json"
	"log"
	"os"
)

type provenance struct {
	ShippedDigest   string   `json:"shippedDigest"`
	DerivedDigest   string   `json:"derivedDigest"`
	OverriddenPaths []string `json:"overriddenPaths"`
	InheritedPaths  []string `json:"inheritedPaths"`
}

type image struct {
	Image    string `json:"image"`
	Digest   string `json:"digest"`
	Platform string `json:"platform"`
}

type test struct {
	Name       string            `json:"name"`
	Status     string            `json:"status"`
	Message    string            `json:"message"`
	Duration   int64             `json:"duration"`
	Suite      []string          `json:"suite"`
	Stdout     []string          `json:"stdout"`
	Extra      map[string]string `json:"extra"`
	Images     []image           `json:"images"`
	Provenance *provenance       `json:"runtimeProvenance"`
}

type summary struct {
	Tests   int64 `json:"tests"`
	Passed  int64 `json:"passed"`
	Failed  int64 `json:"failed"`
	Skipped int64 `json:"skipped"`
	Pending int64 `json:"pending"`
	Other   int64 `json:"other"`
	Start   int64 `json:"start"`
	Stop    int64 `json:"stop"`
}

type report struct {
	ReportFormat string `json:"reportFormat"`
	SpecVersion  string `json:"specVersion"`
	Timestamp    string `json:"timestamp"`
	GeneratedBy  string `json:"generatedBy"`
	Results      struct {
		Tool struct {
			Name    string `json:"name"`
			Version string `json:"version"`
		} `json:"tool"`
		Summary     summary `json:"summary"`
		Environment *struct {
			AppName         string `json:"appName"`
			AppVersion      string `json:"appVersion"`
			TestEnvironment string `json:"testEnvironment"`
		} `json:"environment"`
		Tests []test `json:"tests"`
	} `json:"results"`
}

type outcome struct {
	Error string `json:"error,omitempty"`
	// The name and status of each test.
	Tests [][2]string `json:"tests"`
}

func decode(text []byte) outcome {
	var decoded report
	if err := json.Unmarshal(text, &decoded); err != nil {
		return outcome{Error: err.Error()}
	}
	tests := [][2]string{}
	for _, one := range decoded.Results.Tests {
		tests = append(tests, [2]string{one.Name, one.Status})
	}
	return outcome{Tests: tests}
}

func main() {
	var texts [][]byte
	if err := json.NewDecoder(os.Stdin).Decode(&texts); err != nil {
		log.Fatal(err)
	}
	outcomes := []outcome{}
	for _, text := range texts {
		outcomes = append(outcomes, decode(text))
	}
	if err := json.NewEncoder(os.Stdout).Encode(outcomes); err != nil {
		log.Fatal(err)
	}
}
