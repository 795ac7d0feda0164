# Ingests every pointer again, over four runners. Runs that are there already stay as they are.
name: Backfill evidence

on:
  # Some pushes start no run, such as one with [skip ci] or a merge made with GITHUB_TOKEN. This finds their pointers.
  schedule:
    - cron: '23 3 * * *'
  workflow_dispatch:
    inputs:
      on_conflict:
        description: What to do with a run that is stored with other content.
        type: choice
        options: [fail, skip, replace]

jobs:
  ingest:
    strategy:
      fail-fast: false
      matrix:
        shard: [1/4, 2/4, 3/4, 4/4]
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      scope: all
      shard: ${{ matrix.shard }}
      on_conflict: ${{ inputs.on_conflict }}
      trusted_registry: ghcr.io
      destination: gs://your-bucket/results
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence
