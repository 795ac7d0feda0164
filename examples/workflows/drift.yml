# Shows which recipes have current evidence once a pull request is merged, and which recipes the pull request makes stale.
# Stale evidence warns, and fails nothing. The job runs the pull request's own code with a read-only token and no secret,
# so it is safe for forks, but it does not replace the check in pull-request.yml.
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
      - name: Make the digest of each recipe that has a pointer, with and without this pull request
        shell: bash
        run: |
          shopt -s nullglob
          evidence=$PWD/recipes/evidence

          # Prints "<recipe name> <file>" for each overlay. The name comes from the criteria, since a file can have any name.
          list_overlays() {
            for file in recipes/overlays/*.yaml; do
              tr -d "\r\"'" < "$file" | awk -v file="$file" '
                { sub(/(^|[ \t])#.*/, "") }
                NF == 0 { next }
                { indent = match($0, /[^ ]/) }
                indent <= criteria_indent { criteria_indent = 0 }
                !found && /(^|[{,]) *criteria:/ { found = 1; criteria_indent = indent }
                criteria_indent { gsub(/[{},:]/, " "); for (i = 1; i < NF; i++) criteria[$i] = $(i + 1) }
                END {
                  split("accelerator service os intent platform", keys, " ")
                  for (i = 1; i <= 5; i++) {
                    value = criteria[keys[i]]
                    if (value != "" && value != "any") name = name "-" value
                  }
                  print substr(name, 2), file
                }'
            done
          }

          # Prints "<digest>  <recipe name>" for the recipes of the checkout in the current directory.
          print_digests() {
            # aicr resolves an overlay against the recipes that were compiled into it, so each checkout needs its own build.
            go build -o "$RUNNER_TEMP/aicr" ./cmd/aicr || return
            overlays=$(list_overlays)
            for directory in "$evidence"/*/; do
              name=$(basename "$directory")
              recipe=$name
              flags=()
              # The name of a recipe with the profile gpuStack=managed ends in -gpustack-managed.
              profile=$(cat /dev/null "$directory"*/*.yaml | tr -d "\r\"'" | awk '$1 == "profile:" { last = $2 } END { print last }')
              if [ -n "$profile" ]; then
                recipe=${name%-"$(tr '=[:upper:]' '-[:lower:]' <<< "$profile")"}
                flags=(--profile "$profile")
              fi
              overlay=$(awk -v recipe="$recipe" '$1 == recipe { print $2; exit }' <<< "$overlays")
              [ -n "$overlay" ] || continue
              if digest=$("$RUNNER_TEMP/aicr" evidence digest -r "$overlay" "${flags[@]}"); then
                echo "$digest  $name"
              else
                echo "aicr made no digest of $name in $PWD." >&2
              fi
            done
          }

          print_digests > "$RUNNER_TEMP/digests.txt"

          # GitHub checks out a merge commit. Its first parent is the base branch without this pull request.
          git worktree add --quiet --detach "$RUNNER_TEMP/base" HEAD^1
          cd "$RUNNER_TEMP/base"
          print_digests > "$RUNNER_TEMP/base-digests.txt" ||
            echo "::warning::The base branch does not build, so every stale recipe is shown as made stale by this change."
      - uses: your-org/evidence-ingest/action-verify@v1
        with:
          # The settings file must have a catalog, or there is no table.
          config: .github/evidence-ingest.yml
          scope: all
          recipe-digests: ${{ runner.temp }}/digests.txt
          base-recipe-digests: ${{ runner.temp }}/base-digests.txt
