// Command recipeform does to YAML what the original verifier does before it hashes a recipe:
// parse with yaml.v3, sort the keys, serialize. It maps a JSON array of documents to another.
package main

import (
	"encoding/json"
	"log"
	"os"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"
)

func sortKeys(node *yaml.Node) {
	node.HeadComment, node.LineComment, node.FootComment = "", "", ""
	for _, child := range node.Content {
		sortKeys(child)
	}
	if node.Kind == yaml.MappingNode {
		pairs := slices.Collect(slices.Chunk(node.Content, 2))
		slices.SortFunc(pairs, func(a, b []*yaml.Node) int { return strings.Compare(a[0].Value, b[0].Value) })
		node.Content = slices.Concat(pairs...)
	}
}

func must(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func main() {
	var documents []string
	must(json.NewDecoder(os.Stdin).Decode(&documents))
	for i, text := range documents {
		var root yaml.Node
		if err := yaml.Unmarshal([]byte(text), &root); err != nil {
			documents[i] = err.Error()
			continue
		}
		sortKeys(&root)
		out, err := yaml.Marshal(&root)
		must(err)
		documents[i] = string(out)
	}
	must(json.NewEncoder(os.Stdout).Encode(documents))
}
