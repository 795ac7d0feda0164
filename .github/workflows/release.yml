# Publishing the release v1.2.3 moves the tag v1 to it.
name: Release

on:
  release:
    types: [released]

permissions: {}

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          persist-credentials: false
      - name: dist/ is what the source builds to
        run: npm ci && npm run build && test -z "$(git status --porcelain)"

  move-major-tag:
    needs: check
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions:
      contents: write
    env:
      TAG: ${{ github.event.release.tag_name }}
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          fetch-depth: 0
          # GITHUB_TOKEN may not push a tag at a commit whose workflows differ from those of every branch tip.
          token: ${{ secrets.RELEASE_TOKEN || github.token }}
      - name: Move the major tag
        run: |
          [[ "$TAG" =~ ^(v[0-9]+)\.[0-9]+\.[0-9]+$ ]] || { echo "::error::Expected a tag such as v1.2.3."; exit 1; }
          major="${BASH_REMATCH[1]}"
          newest=$(git tag --list "$major.*" --sort=version:refname | grep -E '^v[0-9]+\.[0-9]+\.[0-9]+$' | tail -n 1)
          [ "$newest" = "$TAG" ] || { echo "$major stays, since $newest is newer."; exit 0; }
          git push --force origin "refs/tags/$TAG^{commit}:refs/tags/$major" || {
            echo "::error::$major was not moved. If the workflows have changed since $TAG, set the secret" \
              "RELEASE_TOKEN to a token that may write contents and workflows, and run this job again."
            exit 1
          }
      # `uses: $/` is reported to fail under an annotated tag. The major tag names the commit, so it is never one.
      - name: Check that the release's own tag is lightweight
        run: |
          annotated=$(git ls-remote origin "refs/tags/$TAG^{}")
          [ -n "$annotated" ] || exit 0
          echo "::error::$TAG is an annotated tag, so the reusable workflow may fail for callers that name it." \
            "Let the release page make the tag, or use git tag without -a, -s or -m."
          exit 1
