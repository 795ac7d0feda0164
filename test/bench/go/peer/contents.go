package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"path"

	"github.com/opencontainers/go-digest"
)

const (
	manifestFile  = "manifest.json"
	recipeFile    = "recipe.yaml"
	statementFile = "statement.intoto.json"
)

type file struct {
	size   int64
	digest digest.Digest
	bytes  []byte // Only of the files that are read or written later.
}

// contents are a bundle's files, by path.
type contents map[string]file

func isReport(name string) bool {
	return path.Dir(name) == "ctrf" && path.Ext(name) == ".json"
}

// check requires the manifest that was signed, and exactly the files that it lists.
func (files contents) check(signed digest.Digest) error {
	if files[manifestFile].digest != signed {
		return errors.New("the manifest is not the one that was signed")
	}
	var manifest struct {
		Files []struct {
			Path   string
			Size   int64
			SHA256 digest.Digest
		}
	}
	if err := json.Unmarshal(files[manifestFile].bytes, &manifest); err != nil {
		return err
	}
	expected := map[string]bool{manifestFile: true, statementFile: true}
	for _, listed := range manifest.Files {
		if got, found := files[listed.Path]; !found || got.size != listed.Size || got.digest != listed.SHA256 {
			return fmt.Errorf("%s differs from the manifest", listed.Path)
		}
		expected[listed.Path] = true
	}
	for name := range files {
		if !expected[name] {
			return fmt.Errorf("%s is not in the manifest", name)
		}
	}
	return nil
}
