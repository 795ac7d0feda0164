package main

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"

	"gopkg.in/yaml.v3"
)

// writeRun writes the reports and a meta.json, at the paths that evidence-ingest gives them.
func writeRun(results string, claim *attestation, signed *predicate, files contents) error {
	var recipe struct {
		Criteria struct{ Service, Accelerator, OS, Intent string }
	}
	if err := yaml.Unmarshal(files[recipeFile].bytes, &recipe); err != nil {
		return err
	}
	criteria := recipe.Criteria
	signer := sha256.Sum256([]byte(claim.Signer.Issuer + "\n" + claim.Signer.Identity))
	idHash, runID := hex.EncodeToString(signer[:16]), signed.AttestedAt.UTC().Format("run-20060102T1504")
	run := filepath.Join(criteria.Service, criteria.Accelerator+"-"+criteria.OS, criteria.Intent, idHash, runID)
	if !filepath.IsLocal(run) {
		return fmt.Errorf("%s is outside the results", run)
	}
	directory := filepath.Join(results, run)
	if err := os.MkdirAll(filepath.Join(directory, "ctrf"), 0o755); err != nil {
		return err
	}
	for name, report := range files {
		if !isReport(name) {
			continue
		}
		if err := os.WriteFile(filepath.Join(directory, name), report.bytes, 0o644); err != nil {
			return err
		}
	}
	meta, err := json.MarshalIndent(map[string]any{
		"recipe":       signed.Recipe.Name,
		"signer":       map[string]string{"idHash": idHash, "identity": claim.Signer.Identity, "issuer": claim.Signer.Issuer},
		"runId":        runID,
		"aicrVersion":  signed.AicrVersion,
		"bundleDigest": signed.Manifest.Digest,
		"evidenceRef":  claim.Bundle.OCI,
		"attestedAt":   signed.AttestedAt,
	}, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(directory, "meta.json"), meta, 0o644)
}
