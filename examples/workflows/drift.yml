# Shows which recipes have current evidence once a pull request is merged. Stale evidence warns, and fails nothing.
# It runs the pull request's own code with a read-only token and no secret, so it is safe for forks, but is no gate.
name: Evidence drift

on:
  pull_request:
    paths: ['recipes/**']

permissions:
  contents: read

jobs:
  drift:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          # With the history, git tells the merged pointers from those that this pull request adds.
          fetch-depth: 0
          persist-credentials: false
      # aicr resolves an overlay against the recipes that were compiled into it, so a released one will not do.
      - name: Build aicr
        run: go build -o "$RUNNER_TEMP/aicr" ./cmd/aicr
      - name: Make today's digest of each recipe that has a pointer
        shell: bash
        run: |
          shopt -s nullglob
          for directory in recipes/evidence/*/; do
            name=$(basename "$directory")
            overlay=$name
            flags=()
            # The name of a recipe with the profile gpuStack=managed ends in -gpustack-managed.
            profile=$(cat /dev/null "$directory"*/*.yaml | tr -d "\r\"'" | awk '$1 == "profile:" { last = $2 } END { print last }')
            if [ -n "$profile" ]; then
              overlay=${name%-"$(tr '=[:upper:]' '-[:lower:]' <<< "$profile")"}
              flags=(--profile "$profile")
            fi
            [ -f "recipes/overlays/$overlay.yaml" ] || continue
            if digest=$("$RUNNER_TEMP/aicr" evidence digest -r "recipes/overlays/$overlay.yaml" "${flags[@]}"); then
              echo "$digest  $name"
            else
              echo "::warning::aicr made no digest of $name, so its evidence is unchecked." >&2
            fi
          done > "$RUNNER_TEMP/digests.txt"
      - uses: your-org/evidence-ingest/action-verify@v1
        with:
          # The settings file must have a catalog, or there is no table.
          config: .github/evidence-ingest.yml
          scope: all
          recipe-digests: ${{ runner.temp }}/digests.txt
