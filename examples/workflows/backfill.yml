# Ingests the pointers whose runs are not in the bucket. A green run means that every merged pointer has its run.
name: Backfill evidence

on:
  # Some pushes start no run, such as one with [skip ci] or a merge made with GITHUB_TOKEN. This finds their pointers.
  schedule:
    - cron: '23 3 * * *'
  workflow_dispatch:
    inputs:
      everything:
        description: Verify every pointer again, also those whose runs are stored.
        type: boolean
      on_conflict:
        description: What to do with a run that is stored with other content. With replace, nothing is skipped.
        type: choice
        options: [fail, skip, replace]

jobs:
  ingest:
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      scope: all
      skip_stored: ${{ !inputs.everything }}
      on_conflict: ${{ inputs.on_conflict }}
      config: .github/evidence-ingest.yml
      destination: gs://your-bucket/results
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence
