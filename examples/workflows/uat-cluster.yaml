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
      bundle_ref: ${{ steps.pack.outputs.bundle_ref }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Run the tests
        # Your own script. It leaves recipe.yaml, snapshot.yaml, bom.cdx.json and ctrf/<phase>.json in evidence/.
        run: ./validate.sh evidence
      - uses: actions/checkout@v6
        with:
          repository: your-org/evidence-ingest
          ref: v1
          path: .evidence-ingest
          persist-credentials: false
      - id: pack
        name: Pack, sign and push
        shell: bash
        env:
          TOKEN: ${{ github.token }}
        run: |
          node .evidence-ingest/dist/cli/index.js pack evidence --output evidence.tar.gz \
            --push "ghcr.io/${GITHUB_REPOSITORY,,}-evidence" --github-token "$TOKEN" | tee pack.log
          echo "bundle_ref=$(sed -n 's/^Pushed //p' pack.log)" >> "$GITHUB_OUTPUT"

  ingest:
    needs: validate
    uses: your-org/evidence-ingest/.github/workflows/evidence-ingest.yml@v1
    permissions:
      contents: read
      packages: read
      id-token: write
    with:
      bundle_ref: ${{ needs.validate.outputs.bundle_ref }}
      trusted_registry: ghcr.io/${{ github.repository_owner }}
      destination: gs://your-bucket/results
      workload_identity_provider: projects/123456789/locations/global/workloadIdentityPools/github/providers/evidence
