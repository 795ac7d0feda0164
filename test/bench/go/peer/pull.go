package main

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"path"

	"github.com/opencontainers/go-digest"
	ocispec "github.com/opencontainers/image-spec/specs-go/v1"
	"oras.land/oras-go/v2"
	"oras.land/oras-go/v2/content"
	"oras.land/oras-go/v2/registry/remote"
)

const maxKeptBytes = 16 << 20

// onlyLayer fetches a manifest, checked against its digest, and gives its layer.
func onlyLayer(ctx context.Context, repository *remote.Repository, name digest.Digest) (ocispec.Descriptor, error) {
	_, text, err := oras.FetchBytes(ctx, repository, name.String(), oras.DefaultFetchBytesOptions)
	if err != nil {
		return ocispec.Descriptor{}, err
	}
	var manifest ocispec.Manifest
	if err := json.Unmarshal(text, &manifest); err != nil {
		return ocispec.Descriptor{}, err
	}
	if len(manifest.Layers) != 1 {
		return ocispec.Descriptor{}, fmt.Errorf("expected one layer, got %d", len(manifest.Layers))
	}
	return manifest.Layers[0], nil
}

// pull hashes a bundle's files as they arrive. Nothing is unpacked to disk.
func pull(ctx context.Context, repository *remote.Repository, name digest.Digest) (contents, error) {
	layer, err := onlyLayer(ctx, repository, name)
	if err != nil {
		return nil, err
	}
	body, err := repository.Fetch(ctx, layer)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	verified := content.NewVerifyReader(body, layer)
	unzipped, err := gzip.NewReader(verified)
	if err != nil {
		return nil, err
	}
	files, err := readArchive(tar.NewReader(unzipped))
	if err != nil {
		return nil, err
	}
	if _, err := io.Copy(io.Discard, unzipped); err != nil {
		return nil, err
	}
	return files, verified.Verify()
}

func readArchive(archive *tar.Reader) (contents, error) {
	files, buffer := contents{}, make([]byte, 32<<10)
	for {
		header, err := archive.Next()
		if err == io.EOF {
			return files, nil
		}
		if err != nil {
			return nil, err
		}
		if header.Typeflag == tar.TypeDir {
			continue
		}
		name := path.Clean(header.Name)
		if _, twice := files[name]; twice || header.Typeflag != tar.TypeReg {
			return nil, fmt.Errorf("%s is there twice, or is no regular file", name)
		}
		var kept bytes.Buffer
		digester := digest.SHA256.Digester()
		var sink io.Writer = digester.Hash()
		if name == manifestFile || name == recipeFile || isReport(name) {
			if header.Size > maxKeptBytes {
				return nil, fmt.Errorf("%s is too large", name)
			}
			sink = io.MultiWriter(sink, &kept)
		}
		if _, err := io.CopyBuffer(sink, archive, buffer); err != nil {
			return nil, err
		}
		files[name] = file{size: header.Size, digest: digester.Digest(), bytes: kept.Bytes()}
	}
}
