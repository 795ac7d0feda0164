# Verifies evidence in a job without credentials, and publishes it from a job that does nothing else.
# It has no concurrency group: a group drops pending runs, and their pointers with them. Publishers need no lock.
name: Evidence ingest

on:
  workflow_call:
    inputs:
      config:
        description: >-
          A settings file in the repository, by convention .github/evidence-ingest.yml. An input that is given replaces
          the value in the file, and the file replaces the variables and defaults below. The variable EVIDENCE_CONFIG
          unless given.
        type: string
      bundle_ref:
        description: A first-party bundle, as registry/repository@sha256:<hex>. Without it, the committed pointers.
        type: string
        # Not empty, so that a reference that was left out can be told from one that was lost on the way.
        default: none
      run_id:
        description: The run id, which may hold {digest}. With bundle_ref, run-<github.run_id>-{digest} unless given.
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
        description: The provider's full name. The variable EVIDENCE_WORKLOAD_IDENTITY_PROVIDER unless given.
        type: string
      service_account:
        description: An account to impersonate, if any. The variable EVIDENCE_SERVICE_ACCOUNT unless given.
        type: string
      project_id:
        description: The project that pays for a Requester Pays bucket. The variable EVIDENCE_PROJECT_ID unless given.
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
      expected_source_repository:
        description: Pins the repository that ran the signing workflow, such as https://github.com/acme/aicr.
        type: string
      expected_source_ref:
        description: Pins the ref that it ran on, such as refs/heads/main.
        type: string
      allow_delegated_signer:
        description: Count an allowlisted reusable workflow even when another owner's repository called it. Warns.
        type: boolean
      key:
        description: PEM public keys, inline or as files in the repository. Only these keys are then accepted.
        type: string
      required_signatures:
        description: How many distinct accepted signers a bundle needs. One unless given.
        # No default here, since a default would replace the value in the settings file.
        type: number
      trust_root:
        description: A trusted_root.json in the repository, for a private Sigstore.
        type: string
      refresh_trust_root:
        description: >-
          Update the public-good root through TUF first. Switch it off where TUF is out of reach. A false in the settings
          file switches it off too, even if this input is true.
        type: boolean
        default: true
      max_age:
        description: Refuse evidence signed longer ago than this, such as 30d.
        type: string
      catalog:
        description: Globs of the recipes that ship today. The variable EVIDENCE_CATALOG unless given.
        type: string
      recipe_digests:
        description: A file in the repository with today's digests, so that stale evidence gets a warning.
        type: string
      scope:
        description: changed, or all to backfill. With all, the bucket is listed first, to tell which of two conflicting pointers has its run.
        type: string
      skip_stored:
        description: List the bucket first, and skip the pointers whose runs it holds. Not when on_conflict is replace.
        type: boolean
      shard:
        description: A share of the pointers, such as 2/8.
        type: string
      on_conflict:
        description: fail, skip or replace. With skip, a backfill still fails if a pointer has no run.
        type: string
      dry_run:
        description: Print the upload plan and write nothing.
        type: boolean
      audit:
        description: >-
          Instead of ingesting, verify every stored run again. With bundles_destination, also archive the bundles that
          the archive lacks. A copy of the bucket is kept as a workflow artifact for one day.
        type: boolean
      submodules:
        description: Check out submodules, for evidence that lies in one.
        type: boolean
    secrets:
      registry_auth:
        description: Lines of host=user:password, for private registries. Read-only accounts will do.
    outputs:
      produced:
        description: true if a run was verified or, in an audit, if a bundle was pulled for the archive.
        value: ${{ jobs.verify.outputs.produced }}
      published:
        description: true if a run was created or replaced.
        value: ${{ jobs.publish.outputs.published }}
  workflow_dispatch:
    inputs:
      config:
        description: A settings file in the repository. The variable EVIDENCE_CONFIG unless given.
        type: string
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
      refresh_trust_root:
        description: Update the public-good root through TUF first.
        type: boolean
        default: true

permissions: {}

env:
  # With this, the actions' remedies name only what a caller can set, and spell it as the caller does.
  EVIDENCE_INGEST_WORKFLOW_INPUTS: >-
    config bundle_ref run_id recipe trusted_registry destination bundles_destination workload_identity_provider
    service_account project_id evidence_root expected_issuer expected_identity_regexp expected_source_repository
    expected_source_ref allow_delegated_signer key required_signatures trust_root refresh_trust_root max_age catalog
    recipe_digests scope skip_stored shard on_conflict dry_run audit submodules registry_auth

jobs:
  # This job holds credentials, so it checks nothing out, and reads only the bucket.
  stored:
    name: List stored runs
    if: >-
      (inputs.skip_stored || inputs.scope == 'all') && !inputs.audit && inputs.on_conflict != 'replace' &&
      (inputs.bundle_ref == 'none' || !inputs.bundle_ref) &&
      !startsWith(github.event_name, 'pull_request') && github.event_name != 'merge_group'
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      id-token: write
    outputs:
      artifact-id: ${{ steps.list.outputs.stored-artifact-id }}
    steps:
      - id: list
        uses: $/action-publish
        # The list saves work, and shows which of two conflicting pointers has its run. The other jobs can do without it.
        continue-on-error: true
        timeout-minutes: 15
        with:
          stored: stored-runs.txt
          upload-artifact: true
          destination: ${{ inputs.destination || vars.EVIDENCE_DESTINATION }}
          workload-identity-provider: ${{ inputs.workload_identity_provider || vars.EVIDENCE_WORKLOAD_IDENTITY_PROVIDER }}
          service-account: ${{ inputs.service_account || vars.EVIDENCE_SERVICE_ACCOUNT }}
          project-id: ${{ inputs.project_id || vars.EVIDENCE_PROJECT_ID }}

  # This job holds credentials too. It checks nothing out, and downloads the objects without parsing them.
  copy:
    name: Copy the bucket
    if: inputs.audit && !startsWith(github.event_name, 'pull_request') && github.event_name != 'merge_group'
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      id-token: write
    outputs:
      artifact-id: ${{ steps.copy.outputs.copy-artifact-id }}
    steps:
      - id: copy
        uses: $/action-publish
        with:
          copy: bucket-copy
          upload-artifact: true
          destination: ${{ inputs.destination || vars.EVIDENCE_DESTINATION }}
          bundles-destination: ${{ inputs.bundles_destination || vars.EVIDENCE_BUNDLES_DESTINATION }}
          workload-identity-provider: ${{ inputs.workload_identity_provider || vars.EVIDENCE_WORKLOAD_IDENTITY_PROVIDER }}
          service-account: ${{ inputs.service_account || vars.EVIDENCE_SERVICE_ACCOUNT }}
          project-id: ${{ inputs.project_id || vars.EVIDENCE_PROJECT_ID }}

  verify:
    name: Verify ${{ inputs.audit && 'the stored runs' || inputs.recipe || inputs.shard }}
    needs: [stored, copy]
    # If an audit has no copy, this job runs too, and fails with the reason.
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    permissions:
      contents: read
      packages: read
    outputs:
      produced: ${{ steps.verify.outputs.produced }}
      artifact-id: ${{ steps.verify.outputs.artifact-id }}
      tree-digest: ${{ steps.verify.outputs.tree-digest }}
    env:
      BUNDLE_REF: ${{ inputs.bundle_ref != 'none' && inputs.bundle_ref || '' }}
      # Every attempt and every matrix leg has the same github.run_id, so the digest tells their bundles apart.
      BUNDLE_RUN_ID: run-${{ github.run_id }}-{digest}
    steps:
      - uses: actions/checkout@d23441a48e516b6c34aea4fa41551a30e30af803 # v6.1.0
        with:
          # If two merged pointers spell a profile differently, the history shows which was merged first.
          fetch-depth: ${{ inputs.audit && '1' || '0' }}
          persist-credentials: false
          submodules: ${{ inputs.submodules || false }}
      # $/ is this workflow's own repository and commit, whoever calls it. ./ would be the caller's checkout.
      - id: verify
        uses: $/action-verify
        with:
          mode: ${{ inputs.audit && 'audit' || '' }}
          copy-artifact-id: ${{ needs.copy.result == 'success' && needs.copy.outputs.artifact-id || '' }}
          config: ${{ inputs.config || vars.EVIDENCE_CONFIG }}
          # The defaults are set here, and not on the inputs below, because an input overrides the settings file.
          config-defaults: |
            trusted-registry: ${{ toJSON(vars.EVIDENCE_TRUSTED_REGISTRIES) }}
            catalog: ${{ toJSON(vars.EVIDENCE_CATALOG) }}
            run-id: ${{ env.BUNDLE_REF && env.BUNDLE_RUN_ID || '' }}
            refresh-trust-root: true
          bundle-ref: ${{ env.BUNDLE_REF }}
          # A runner empties a job output that holds a masked value. That must not pass for "take the pointers".
          bundle-ref-from: ${{ inputs.bundle_ref != 'none' && !inputs.scope && 'bundle_ref' || '' }}
          run-id: ${{ inputs.run_id }}
          trusted-registry: ${{ inputs.trusted_registry }}
          evidence-root: ${{ inputs.evidence_root }}
          expected-issuer: ${{ inputs.expected_issuer }}
          expected-identity-regexp: ${{ inputs.expected_identity_regexp }}
          expected-source-repository: ${{ inputs.expected_source_repository }}
          expected-source-ref: ${{ inputs.expected_source_ref }}
          allow-delegated-signer: ${{ inputs.allow_delegated_signer }}
          key: ${{ inputs.key }}
          # A number that the caller leaves out arrives as 0.
          required-signatures: ${{ inputs.required_signatures || '' }}
          trust-root: ${{ inputs.trust_root }}
          # A true cannot be told from the default, so only a false counts as given.
          refresh-trust-root: ${{ !inputs.refresh_trust_root && 'false' || '' }}
          max-age: ${{ inputs.max_age }}
          catalog: ${{ inputs.catalog }}
          recipe-digests: ${{ inputs.recipe_digests }}
          scope: ${{ inputs.scope }}
          stored-artifact-id: ${{ needs.stored.result == 'success' && needs.stored.outputs.artifact-id || '' }}
          verify-stored: ${{ !inputs.skip_stored }}
          shard: ${{ inputs.shard }}
          keep-bundles: ${{ (inputs.bundles_destination || vars.EVIDENCE_BUNDLES_DESTINATION) != '' }}
          registry-auth: ${{ secrets.registry_auth }}
      - name: Warn that there was no list
        if: ${{ !cancelled() && inputs.skip_stored && needs.stored.result != 'skipped' && needs.stored.outputs.artifact-id == '' }}
        env:
          WARNING: No pointer was skipped, since the job that lists the stored runs handed over no list. See its log.
        run: |
          echo "::warning::$WARNING"
          echo "$WARNING" >> "$GITHUB_STEP_SUMMARY"

  # Only a plain "false" means that there is nothing to publish: the runner may have dropped any of the outputs.
  lost-outputs:
    name: Report lost outputs
    needs: verify
    # Without a status function, this job would be skipped whenever the list job is.
    if: >-
      !cancelled() && needs.verify.result == 'success' && needs.verify.outputs.produced != 'false' &&
      (needs.verify.outputs.artifact-id == '' || needs.verify.outputs.tree-digest == '')
    runs-on: ubuntu-latest
    timeout-minutes: 5
    steps:
      - env:
          PROBLEM: >-
            publish_failed: expected the verify job's outputs, but the runner dropped one that holds a masked value.
            Nothing was published. Look for a very short secret or password, change it, and run again.
        run: |
          echo "::error::$PROBLEM"
          echo "$PROBLEM" >> "$GITHUB_STEP_SUMMARY"
          exit 1

  publish:
    name: Publish
    needs: verify
    # One bad pointer fails the verify job, and must not hold back the good ones. A failed upload leaves no id.
    if: >-
      !cancelled() && needs.verify.outputs.artifact-id != '' && needs.verify.outputs.tree-digest != '' &&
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
          project-id: ${{ inputs.project_id || vars.EVIDENCE_PROJECT_ID }}
          on-conflict: ${{ inputs.on_conflict }}
          dry-run: ${{ inputs.dry_run }}
