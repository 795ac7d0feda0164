package main

import (
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/opencontainers/go-digest"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"github.com/sigstore/sigstore-go/pkg/bundle"
	"github.com/sigstore/sigstore-go/pkg/root"
	"github.com/sigstore/sigstore-go/pkg/verify"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/registry"
	"oras.land/oras-go/v2/registry/remote"
)

type predicate struct {
	AttestedAt  time.Time
	AicrVersion string
	Recipe      struct{ Name string }
	Manifest    struct{ Digest digest.Digest }
}

// newVerifier requires a certificate chain, an SCT and a log entry. Its root comes from a file, so it never calls out.
func newVerifier(rootFile string) (*verify.Verifier, error) {
	trusted, err := root.NewTrustedRootFromPath(rootFile)
	if err != nil {
		return nil, err
	}
	return verify.NewVerifier(trusted,
		verify.WithSignedCertificateTimestamps(1), verify.WithTransparencyLog(1), verify.WithObserverTimestamps(1))
}

// signedPredicate comes from the first referrer that is the claimed signer's signature of the artifact.
func signedPredicate(
	ctx context.Context, repository *remote.Repository, verifier *verify.Verifier, claim *attestation,
) (*predicate, error) {
	// No filter by artifact type, which some registries list wrongly.
	referrers, err := registry.Referrers(ctx, repository, ocispec.Descriptor{
		MediaType: ocispec.MediaTypeImageManifest,
		Digest:    claim.Bundle.Digest,
	}, "")
	if err != nil {
		return nil, err
	}
	refusal := errors.New("no signature")
	for _, referrer := range referrers {
		signature, err := fetchSignature(ctx, repository, referrer.Digest)
		if err != nil {
			refusal = err
			continue
		}
		signed, err := verifySignature(verifier, signature, claim)
		if err == nil {
			return signed, nil
		}
		refusal = err
	}
	return nil, refusal
}

func fetchSignature(ctx context.Context, repository *remote.Repository, name digest.Digest) (*bundle.Bundle, error) {
	layer, err := onlyLayer(ctx, repository, name)
	if err != nil {
		return nil, err
	}
	if layer.Size > maxKeptBytes {
		return nil, errors.New("the signature is too large")
	}
	text, err := content.FetchAll(ctx, repository, layer)
	if err != nil {
		return nil, err
	}
	var signature bundle.Bundle
	return &signature, signature.UnmarshalJSON(text)
}

func verifySignature(verifier *verify.Verifier, signature *bundle.Bundle, claim *attestation) (*predicate, error) {
	signer, err := verify.NewShortCertificateIdentity(claim.Signer.Issuer, "", claim.Signer.Identity, "")
	if err != nil {
		return nil, err
	}
	subject, err := hex.DecodeString(claim.Bundle.Digest.Encoded())
	if err != nil {
		return nil, err
	}
	result, err := verifier.Verify(signature, verify.NewPolicy(
		verify.WithArtifactDigest(claim.Bundle.Digest.Algorithm().String(), subject),
		verify.WithCertificateIdentity(signer)))
	if err != nil {
		return nil, err
	}
	if got := result.Statement.GetPredicateType(); got != claim.Bundle.PredicateType {
		return nil, fmt.Errorf("expected predicate type %s, got %s", claim.Bundle.PredicateType, got)
	}
	var statement struct{ Predicate predicate }
	return &statement.Predicate, json.Unmarshal(signature.GetDsseEnvelope().GetPayload(), &statement)
}
