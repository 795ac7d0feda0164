package main

import (
	"fmt"
	"os"

	"github.com/opencontainers/go-digest"
	"gopkg.in/yaml.v3"
)

// attestation is what a pointer claims.
type attestation struct {
	Bundle struct {
		OCI           string
		Digest        digest.Digest
		PredicateType string `yaml:"predicateType"`
	}
	Signer struct{ Identity, Issuer string }
}

func readPointer(file string) (*attestation, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	var pointer struct{ Attestations []attestation }
	if err := yaml.Unmarshal(text, &pointer); err != nil {
		return nil, err
	}
	if len(pointer.Attestations) != 1 {
		return nil, fmt.Errorf("expected one attestation, got %d", len(pointer.Attestations))
	}
	claim := &pointer.Attestations[0]
	return claim, claim.Bundle.Digest.Validate()
}
