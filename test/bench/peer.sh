#!/bin/sh
# What a user would script instead, for one reference: pull the bundle while the signature is fetched and verified.
# It does less than evidence-ingest: no inventory, predicate or report is checked, and no tree is written.
set -eu
directory=$(mktemp -d "$WORK/bundle.XXXXXX")
"$ORAS" pull --plain-http --output "$directory/files" "$1" >/dev/null &
pull=$!
signature=$("$ORAS" discover --plain-http --depth 1 --format 'go-template={{(index .referrers 0).reference}}' "$1")
"$ORAS" pull --plain-http --output "$directory" "$signature" >/dev/null
"$COSIGN" verify-blob-attestation --bundle "$directory/signature.json" --trusted-root "$TRUSTED_ROOT" \
  --certificate-identity "$IDENTITY" --certificate-oidc-issuer "$ISSUER" \
  --type https://aicr.run/recipe-evidence/v3 --digest "${1#*@sha256:}" --digestAlg sha256
wait "$pull"
