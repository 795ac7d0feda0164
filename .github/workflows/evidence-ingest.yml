# Verifies evidence in a job without credentials, and publishes it from a job that does nothing else.
# It has no concurrency group: a group drops pending runs, and their pointers with them. Publishers need no lock.
name: Evidence ingest

on:
  workflow_call:
    inputs:
      bundle_ref:
        description: A first-party bundle, as registry/repository@sha256:<hex>. Without it, the committed pointers.
        type: string
      recipe:
        description: The recipe's name, to label the job. The run is placed by the recipe that was signed.
        type: string
      trusted_registry:
        description: Prefixes that evidence may come from. The variable EVIDENCE_TRUSTED_REGISTRIES unless given.
        type: string
      destination:
        description: gs://bucket/results. The variable EVIDENCE_DESTINATION unless given.
        type: string
      bundles_destination:
        description: Where to archive the bundles, if at all. The variable EVIDENCE_BUNDLES_DESTINATION unless given.
        type: string
      workload_identity_provider:
        description: The variable EVIDENCE_WORKLOAD_IDENTITY_PROVIDER unless given.
        type: string
      service_account:
        description: An account to impersonate, if any. The variable EVIDENCE_SERVICE_ACCOUNT unless given.
        type: string
      evidence_root:
        description: The directory of pointers. recipes/evidence unless given.
        type: string
      expected_issuer:
        description: Pins the OIDC issuer.
        type: string
      expected_identity_regexp:
        description: Pins the identity. With no pin, the signer of bundle_ref must be first party.
        type: string
      trust_root:
        description: A trusted_root.json in the repository, for a private Sigstore.
        type: string
      max_age:
        description: Refuse evidence signed longer ago than this, such as 30d.
        type: string
      scope:
        description: changed, or all to backfill.
        type: string
      shard:
        description: A share of the pointers, such as 2/8.
        type: string
      on_conflict:
        description: fail, skip or replace.
        type: string
      dry_run:
        description: Print the upload plan and write nothing.
        type: boolean
    secrets:
      registry_auth:
        description: Lines of host=user:password, for private registries. Read-only accounts will do.
    outputs:
      produced:
        description: true if a run was verified.
        value: ${{ jobs.verify.outputs.produced }}
      published:
        description: true if a run was created or replaced.
        value: ${{ jobs.publish.outputs.published }}
  workflow_dispatch:
    inputs:
      bundle_ref:
        description: A first-party bundle, as registry/repository@sha256:<hex>. Without it, every pointer.
        type: string
      recipe:
        description: The recipe's name, to label the job.
        type: string
      on_conflict:
        description: What to do with a run that exists with other content.
        type: choice
        options: [fail, skip, replace]
      dry_run:
        description: Print the upload plan and write nothing.
        type: boolean

permissions: {}

jobs:
  verify:
    name: Verify ${{ inputs.recipe || inputs.shard }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
      packages: read
    outputs:
      produced: ${{ steps.verify.outputs.produced }}
      artifact-id: ${{ steps.verify.outputs.artifact-id }}
      tree-digest: ${{ steps.verify.outputs.tree-digest }}
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      # $/ is this workflow's own repository and commit, whoever calls it. ./ would be the caller's checkout.
      - id: verify
        uses: $/action-verify
        with:
          bundle-ref: ${{ inputs.bundle_ref }}
          run-id: ${{ inputs.bundle_ref && format('run-{0}', github.run_id) || '' }}
          trusted-registry: ${{ inputs.trusted_registry || vars.EVIDENCE_TRUSTED_REGISTRIES }}
          evidence-root: ${{ inputs.evidence_root }}
          expected-issuer: ${{ inputs.expected_issuer }}
          expected-identity-regexp: ${{ inputs.expected_identity_regexp }}
          trust-root: ${{ inputs.trust_root }}
          refresh-trust-root: true
          max-age: ${{ inputs.max_age }}
          scope: ${{ inputs.scope }}
          shard: ${{ inputs.shard }}
          keep-bundles: ${{ (inputs.bundles_destination || vars.EVIDENCE_BUNDLES_DESTINATION) != '' }}
          registry-auth: ${{ secrets.registry_auth }}

  publish:
    name: Publish
    needs: verify
    # One bad pointer fails the verify job, and must not hold back the good ones.
    if: >-
      !cancelled() && needs.verify.outputs.produced == 'true' &&
      !startsWith(github.event_name, 'pull_request') && github.event_name != 'merge_group'
    runs-on: ubuntu-latest
    timeout-minutes: 30
    permissions:
      id-token: write
    outputs:
      published: ${{ steps.publish.outputs.published }}
    steps:
      - id: publish
        uses: $/action-publish
        with:
          artifact-id: ${{ needs.verify.outputs.artifact-id }}
          tree-digest: ${{ needs.verify.outputs.tree-digest }}
          destination: ${{ inputs.destination || vars.EVIDENCE_DESTINATION }}
          bundles-destination: ${{ inputs.bundles_destination || vars.EVIDENCE_BUNDLES_DESTINATION }}
          workload-identity-provider: ${{ inputs.workload_identity_provider || vars.EVIDENCE_WORKLOAD_IDENTITY_PROVIDER }}
          service-account: ${{ inputs.service_account || vars.EVIDENCE_SERVICE_ACCOUNT }}
          on-conflict: ${{ inputs.on_conflict }}
          dry-run: ${{ inputs.dry_run }}
