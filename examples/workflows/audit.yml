# Verifies every stored run again from its signed bundle, and adds the bundles that the archive lacks.
# It never changes or deletes a stored run. If it fails, the summary of its verify job says what to do.
name: Audit evidence

on:
  schedule:
    - cron: '41 4 * * 1'
  workflow_dispatch:

jobs:
  audit:
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      audit: true
      config: .github/evidence-ingest.yml
      destination: gs://your-bucket/results
      # The copy of the bucket is a workflow artifact for one day, and holds the archived bundles.
      # In a public repository, any signed-in GitHub user can download that artifact.
      bundles_destination: gs://your-bucket/bundles
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence
