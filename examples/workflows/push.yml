# Ingests the pointers that a push to main adds. Use backfill.yml too, for the pushes that start no run.
name: Ingest evidence

on:
  push:
    branches: [main]

jobs:
  ingest:
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      config: .github/evidence-ingest.yml
      destination: gs://your-bucket/results
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence
