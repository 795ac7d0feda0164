# Validates a cluster, signs the evidence as this workflow, and ingests it with no commit.
# Keep the name uat-<name>.yaml, or list the workflow under firstParty in the allowlist.
name: UAT

on:
  workflow_dispatch:

jobs:
  validate:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      packages: write
      id-token: write
    outputs:
      # Only the digest: the runner would drop a whole reference if any part of it, such as the owner, were masked.
      digest: ${{ steps.pack.outputs.digest }}
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          persist-credentials: false
      - name: Run the tests
        id: tests
        # Your own script. It leaves recipe.yaml, snapshot.yaml, bom.cdx.json and ctrf/deployment.json in evidence/.
        run: ./validate.sh evidence
        # Failed tests are evidence too. The script must exit as the tests did, since pack is told the outcome.
        continue-on-error: true
      - id: pack
        uses: your-org/evidence-ingest/.github/actions/pack@v1
        with:
          directory: evidence
          # Run each further phase in a step of its own, and add a line for it.
          outcome: |
            deployment=${{ steps.tests.outcome }}
          push: ghcr.io/your-org/evidence

  ingest:
    needs: validate
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      # In lower case, as registries name their repositories.
      bundle_ref: ghcr.io/your-org/evidence@${{ needs.validate.outputs.digest }}
      config: .github/evidence-ingest.yml
      destination: gs://your-bucket/results
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/evidence-ingest/providers/evidence
