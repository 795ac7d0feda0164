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
      - uses: actions/checkout@v6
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
    steps:
      - uses: actions/checkout@v6
        with:
          fetch-depth: 0
      - env:
          TAG: ${{ github.event.release.tag_name }}
        run: |
          [[ "$TAG" =~ ^(v[0-9]+)\.[0-9]+\.[0-9]+$ ]] || { echo "::error::Expected a tag such as v1.2.3."; exit 1; }
          major="${BASH_REMATCH[1]}"
          newest=$(git tag --list "$major.*" --sort=version:refname | grep -E '^v[0-9]+\.[0-9]+\.[0-9]+$' | tail -n 1)
          [ "$newest" = "$TAG" ] || { echo "$major stays, since $newest is newer."; exit 0; }
          git push --force origin "$TAG^{commit}:refs/tags/$major"
