# For a contributor's own repository: tests a cluster, signs the evidence as this workflow, and keeps the pointer.
# In a checkout of the repository that takes the evidence, this puts the pointer in its place:
#   gh run download RUN_ID --repo OWNER/THIS_REPOSITORY --name pointer
# The job summary has the allowlist entry. Always run it from the same branch: each branch is another signer.
name: Evidence

on:
  workflow_dispatch:

jobs:
  evidence:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      packages: write
      id-token: write
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          persist-credentials: false
      - name: Run the tests
        id: tests
        # Your own script. It leaves recipe.yaml, snapshot.yaml and bom.cdx.json in run/, and JUnit files in reports/.
        run: ./validate.sh
        # Failed tests are evidence too. The script must exit as the tests did, since pack is told the outcome.
        continue-on-error: true
      - id: pack
        uses: your-org/evidence-ingest/.github/actions/pack@v1
        with:
          directory: run
          report: deployment=reports/*.xml
          outcome: deployment=${{ steps.tests.outcome }}
          # A new package is private. Make it public before you open the pull request.
          push: ghcr.io/${{ github.repository }}-evidence
      - name: Give the pointer its path
        env:
          POINTER_FILE: ${{ steps.pack.outputs.pointer-file }}
          POINTER_PATH: ${{ steps.pack.outputs.pointer-path }}
        run: install -D -m 644 "$POINTER_FILE" "$RUNNER_TEMP/pointer/$POINTER_PATH"
      - uses: actions/upload-artifact@043fb46d1a93c77aae656e7c1c64a875d1fc6a0a # v7.0.1
        with:
          name: pointer
          path: ${{ runner.temp }}/pointer
          if-no-files-found: error
