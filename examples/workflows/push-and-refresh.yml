# Like push.yml, and then refreshes the dashboard if the bucket changed.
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

  refresh:
    needs: ingest
    # One bad pointer fails the job above, although the good ones were published.
    if: ${{ !cancelled() && needs.ingest.outputs.published == 'true' }}
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions:
      actions: write
    steps:
      # dashboard.yml is your own workflow that builds the dashboard, with a workflow_dispatch trigger.
      - run: gh workflow run dashboard.yml --repo "$GITHUB_REPOSITORY"
        env:
          GH_TOKEN: ${{ github.token }}
