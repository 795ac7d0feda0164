// Command peer is what a Go programmer would write instead of evidence-ingest, on oras-go and sigstore-go.
//
// For each pointer it pulls the bundle while it fetches and verifies the signature, checks the files against the signed
// manifest, and writes the run. It checks no schema, allowlist or report's content, and isolates no input.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"net/http"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/sigstore/sigstore-go/pkg/verify"
	"golang.org/x/sync/errgroup"
	"oras.land/oras-go/v2/registry/remote"
	"oras.land/oras-go/v2/registry/remote/auth"
	"oras.land/oras-go/v2/registry/remote/retry"
)

type ingester struct {
	client          remote.Client
	verifier        *verify.Verifier
	trustedRegistry string
	plainHTTP       bool
	outputDir       string
}

func newClient(concurrency int) remote.Client {
	// Each pointer has two requests under way at once.
	transport := &http.Transport{MaxIdleConnsPerHost: 2 * concurrency}
	return &auth.Client{Client: &http.Client{Transport: retry.NewTransport(transport)}, Cache: auth.NewCache()}
}

func (in *ingester) ingest(file string) error {
	claim, err := readPointer(file)
	if err != nil {
		return err
	}
	repository, err := remote.NewRepository(claim.Bundle.OCI)
	if err != nil {
		return err
	}
	if repository.Reference.Registry != in.trustedRegistry {
		return fmt.Errorf("registry %s is not trusted", repository.Reference.Registry)
	}
	repository.Client, repository.PlainHTTP = in.client, in.plainHTTP

	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	group, ctx := errgroup.WithContext(ctx)
	var files contents
	var signed *predicate
	group.Go(func() (err error) {
		files, err = pull(ctx, repository, claim.Bundle.Digest)
		return err
	})
	group.Go(func() (err error) {
		signed, err = signedPredicate(ctx, repository, in.verifier, claim)
		return err
	})
	if err := group.Wait(); err != nil {
		return err
	}
	if err := files.check(signed.Manifest.Digest); err != nil {
		return err
	}
	return writeRun(filepath.Join(in.outputDir, "results"), claim, signed, files)
}

func main() {
	// The live heap is so small that the default collects all the time, which costs a batch a fifth of its CPU.
	debug.SetGCPercent(400)
	log.SetFlags(0)
	var in ingester
	flag.StringVar(&in.trustedRegistry, "trusted-registry", "", "the only registry to pull from")
	flag.BoolVar(&in.plainHTTP, "plain-http", false, "pull without TLS")
	flag.StringVar(&in.outputDir, "output-dir", ".", "where results/ is written")
	trustRoot := flag.String("trust-root", "", "a trusted_root.json")
	concurrency := flag.Int("concurrency", 32, "how many pointers are worked on at once")
	flag.Parse()

	pointers, err := filepath.Glob("recipes/evidence/*/*/*.yaml")
	if err != nil {
		log.Fatal(err)
	}
	if in.verifier, err = newVerifier(*trustRoot); err != nil {
		log.Fatal(err)
	}
	in.client = newClient(*concurrency)

	var workers errgroup.Group
	workers.SetLimit(*concurrency)
	for _, file := range pointers {
		workers.Go(func() error {
			err := in.ingest(file)
			if err != nil {
				log.Printf("%s: %v", file, err)
			}
			return err
		})
	}
	if workers.Wait() != nil {
		os.Exit(1)
	}
}
