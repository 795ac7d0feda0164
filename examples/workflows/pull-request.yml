# Proves each pointer that a pull request adds. It uses no secret, so it is safe for forks.
# Require a merge queue or up-to-date branches, since two open pull requests can each pass and still conflict.
name: Check evidence

on:
  pull_request:
  merge_group:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          # With the history, git tells what changed, and which pointers were deleted earlier and still have runs.
          fetch-depth: 0
          persist-credentials: false
      - uses: your-org/evidence-ingest/action-verify@v1
        with:
          config: .github/evidence-ingest.yml
