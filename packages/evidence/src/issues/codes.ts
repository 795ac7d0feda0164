export type SectionName = 'policy' | 'issuer' | 'freshness' | 'signatures' | 'transparency' | 'integrity';

export interface CodeEntry {
  readonly area: string;
  /** The report section that the code fails. Without one it only stops the checks that would have followed. */
  readonly section?: SectionName;
  /** Nothing was proven either way: a retry may succeed. */
  readonly incomplete?: true;
  /** Never fails its input. */
  readonly warning?: true;
  readonly meaning: string;
  readonly remedy: string;
}

/** Every issue code. docs/issue-codes.md is generated from this. render/reader.ts fits a remedy's options to its reader. */
// prettier-ignore
const CATALOGUE = {
  input_invalid: { area: 'Configuration', section: 'policy', meaning: 'An input, flag or path cannot be used.', remedy: 'Correct what the message names.' },
  allowlist_invalid: { area: 'Configuration', section: 'policy', meaning: 'The allowlist is broken, so nothing is pulled.', remedy: 'Correct the allowlist, at the place that the message names.' },
  trust_root_invalid: { area: 'Configuration', section: 'policy', meaning: 'The trusted root is missing, oversized or malformed.', remedy: "Correct the file that the message names. For --trust-root, give a Sigstore trusted_root.json. For --tuf-root, give the mirror's root.json." },
  credentials_present: { area: 'Configuration', section: 'policy', meaning: 'The verify job holds cloud credentials or can mint an OIDC token.', remedy: 'Verify in a job of its own, without id-token: write or Google credentials.' },
  resources_unavailable: { area: 'Configuration', incomplete: true, meaning: 'The machine ran short of disk space, memory, open files or processor time, or a verifying process died or could not start. Or the disk ignores letter case, and cannot hold two runs apart.', remedy: 'Nothing was proven either way: free what ran short, and run again.' },
  internal_error: { area: 'Configuration', meaning: 'Something failed that should not be able to.', remedy: 'Run again with RUNNER_DEBUG=1 in the environment, or with debug logging on GitHub. If the error recurs, report it with that log.' },

  pointer_invalid: { area: 'Pointer', section: 'policy', meaning: 'The file is not a well-formed pointer.', remedy: 'Use the pointer.yaml that the producer wrote, unedited.' },
  pointer_misplaced: { area: 'Pointer', section: 'policy', meaning: 'The path of the pointer disagrees with its content.', remedy: 'Move it to <evidence-root>/<recipe>/<idHash>/sha256-<hex>.yaml.' },
  pointer_unsigned: { area: 'Pointer', section: 'policy', meaning: 'The pointer names no signer.', remedy: 'Sign the bundle first, and use the pointer that signing writes.' },
  pointer_mismatch: { area: 'Pointer', section: 'policy', meaning: 'The pointer claims something other than what was signed.', remedy: 'Use the pointer that was written for this bundle, unedited.' },
  pointer_modified: { area: 'Pointer', section: 'policy', meaning: 'A merged pointer was edited; pointers are add-only.', remedy: 'Restore the file, and add a new pointer for new evidence. If the same bundle was moved or signed again, delete its pointer in one pull request, and add the new pointer in the next.' },
  signer_unlisted: { area: 'Pointer', section: 'policy', meaning: 'The signer is not listed as community or partner.', remedy: 'Add the signer to the allowlist in the same pull request.' },

  reference_invalid: { area: 'Fetch', section: 'policy', meaning: 'The OCI reference is malformed.', remedy: 'Write it as <registry>/<repository>@sha256:<hex>, in lower case.' },
  reference_unpinned: { area: 'Fetch', section: 'policy', meaning: 'The reference has no digest.', remedy: 'Append @sha256:<hex>: a tag can be moved.' },
  registry_untrusted: { area: 'Fetch', section: 'policy', meaning: 'The repository is under no trusted prefix, so it was not contacted.', remedy: 'Publish under a trusted prefix, or have a maintainer extend --trusted-registry.' },
  registry_forbidden: { area: 'Fetch', meaning: 'The registry refused access.', remedy: 'Make the package public (GHCR packages are private by default), or give credentials with --registry-auth.' },
  bundle_not_found: { area: 'Fetch', meaning: 'No evidence bundle exists at that digest, or the registry refused a pull for another reason than access.', remedy: 'Check the repository and digest, and push the bundle again if it was deleted.' },
  digest_mismatch: { area: 'Fetch', section: 'integrity', meaning: 'The bytes served are not the bytes asked for.', remedy: 'Push the bundle again, and check any mirror or proxy on the way.' },
  archive_unsafe: { area: 'Fetch', section: 'integrity', meaning: 'The bundle is corrupt, or holds a link, device, unsafe path or repeated name.', remedy: 'Rebuild the bundle from regular files with plain relative paths.' },
  limit_exceeded: { area: 'Fetch', section: 'integrity', meaning: 'A size, count, depth, time or memory limit was crossed.', remedy: 'Shrink what the message names; the limits are fixed.' },
  push_refused: { area: 'Fetch', meaning: 'The registry refused a push by `pack` for another reason than access.', remedy: "Follow the registry's message, or ask whoever runs the registry." },
  registry_unavailable: { area: 'Fetch', incomplete: true, meaning: 'A registry, log or key service did not answer, or could not be reached because of a proxy or an untrusted TLS certificate.', remedy: 'Nothing was proven either way: run again later.' },
  trust_root_unavailable: { area: 'Fetch', incomplete: true, meaning: 'The trusted root could not be refreshed through TUF.', remedy: 'Run again later. Without --refresh-trust-root, the built-in root is used.' },

  signature_missing: { area: 'Signature', section: 'signatures', meaning: 'There is no signature, or fewer accepted signers than required.', remedy: 'Sign the bundle. If it was signed in another registry, copy its referrers too.' },
  signature_invalid: { area: 'Signature', section: 'signatures', meaning: 'A signature or signed timestamp is malformed or does not verify.', remedy: 'Sign the bundle again, and do not edit the Sigstore bundle.' },
  signature_invalid_base64: { area: 'Signature', section: 'signatures', meaning: 'The signature is not base64.', remedy: 'Restore the Sigstore bundle as the signer wrote it.' },
  bundle_payload_invalid_base64: { area: 'Signature', section: 'signatures', meaning: 'The DSSE payload is not base64.', remedy: 'Restore the Sigstore bundle as the signer wrote it.' },
  bundle_hash_mismatch: { area: 'Signature', section: 'integrity', meaning: 'The Sigstore bundle signs another file than the artifact given.', remedy: 'Give the artifact that was signed, or its own signature.' },
  signer_mode_unknown: { area: 'Signature', section: 'issuer', meaning: 'The Sigstore bundle holds neither a certificate nor a key hint.', remedy: 'Sign again with a current Sigstore client.' },
  signer_mode_unsupported: { area: 'Signature', section: 'issuer', meaning: 'This kind of signer or algorithm cannot be used here.', remedy: 'Sign keyless, or with an ECDSA P-256, RSA or Ed25519 key.' },
  kms_key_missing: { area: 'Signature', section: 'issuer', meaning: 'The bundle is signed with a key that was not given or could not be fetched.', remedy: "Give the signer's public key with --key." },

  certificate_chain_missing: { area: 'Signer', section: 'issuer', meaning: 'The certificate chain is empty.', remedy: 'Sign again with a current Sigstore client.' },
  certificate_chain_invalid: { area: 'Signer', section: 'issuer', meaning: 'The certificate is malformed, unfit for signing, or was not valid at the signing time.', remedy: 'Sign again with a fresh certificate.' },
  certificate_chain_untrusted: { area: 'Signer', section: 'issuer', meaning: 'No authority in the trusted root issued the certificate.', remedy: 'The trusted root may be stale: set --refresh-trust-root. For a private Sigstore, give --trust-root.' },
  issuer_trust_root_mismatch: { area: 'Signer', section: 'issuer', meaning: 'The trusted root does not vouch for an authority that the signature relies on, at the signing time.', remedy: 'The trusted root may be stale: set --refresh-trust-root. For a private Sigstore, give --trust-root.' },
  certificate_san_untrusted: { area: 'Signer', section: 'issuer', meaning: 'The verified identity does not meet a pin.', remedy: 'Sign as the expected identity, or correct the pin or pointer.' },
  issuer_mismatch: { area: 'Signer', section: 'issuer', meaning: 'The verified OIDC issuer does not meet a pin.', remedy: 'Sign through the expected issuer, or correct the pin or pointer.' },
  source_mismatch: { area: 'Signer', section: 'issuer', meaning: "The certificate's source repository or ref does not meet a pin.", remedy: 'Sign from the expected repository and ref, or correct the pin.' },
  signer_delegated: { area: 'Signer', section: 'issuer', meaning: "An allowlisted workflow signed for a caller from another owner's repository.", remedy: 'Sign in a workflow of your own. If every caller of this one is trusted, a maintainer can set --allow-delegated-signer.' },
  signer_unpinned: { area: 'Signer', section: 'issuer', warning: true, meaning: 'Nothing pins the signer, so any signer was accepted.', remedy: 'Give --expected-issuer and --expected-identity, or --key.' },

  proof_missing: { area: 'Log', section: 'transparency', meaning: 'The signature has no transparency-log entry.', remedy: 'Sign with log upload on. For an unlogged key, set --insecure-ignore-tlog.' },
  proof_inclusion_missing: { area: 'Log', section: 'transparency', meaning: 'The log entry has no inclusion proof.', remedy: 'Sign again with a client that writes Sigstore bundle v0.2 or later.' },
  proof_path_decode_failed: { area: 'Log', section: 'transparency', meaning: 'A hash in the inclusion proof cannot be decoded.', remedy: 'Restore the Sigstore bundle as the signer wrote it.' },
  proof_leafhash_mismatch: { area: 'Log', section: 'transparency', meaning: 'The log entry records another signature, payload or signer.', remedy: 'Use the log entry that was made for this signature.' },
  proof_root_mismatch: { area: 'Log', section: 'transparency', meaning: 'The inclusion proof does not lead to the signed root.', remedy: 'Restore the proof as the log returned it, or sign again.' },
  checkpoint_missing: { area: 'Log', section: 'transparency', meaning: 'The inclusion proof has no checkpoint.', remedy: 'Sign again with a current Sigstore client.' },
  checkpoint_invalid: { area: 'Log', section: 'transparency', meaning: 'The checkpoint is malformed, or no trusted log signed it.', remedy: 'Restore the Sigstore bundle as the signer wrote it.' },

  subject_mismatch: { area: 'Content', section: 'integrity', meaning: 'The signed statement is about another artifact.', remedy: 'Sign this artifact by its own digest.' },
  predicate_type_unsupported: { area: 'Content', section: 'integrity', meaning: 'The payload, statement or predicate is of another type.', remedy: 'Produce the bundle with a supported predicate type, or upgrade evidence-ingest.' },
  predicate_invalid: { area: 'Content', section: 'integrity', meaning: 'The signed statement, or the manifest that it names, is malformed.', remedy: 'Produce the bundle again with a current producer.' },
  manifest_digest_mismatch: { area: 'Content', section: 'integrity', meaning: 'The list of files is not the one that was signed.', remedy: 'Restore the signed files, or produce and sign a new bundle.' },
  file_digest_mismatch: { area: 'Content', section: 'integrity', meaning: 'A file differs from its signed size or hash.', remedy: 'Restore the signed file, or produce and sign a new bundle.' },
  file_missing: { area: 'Content', section: 'integrity', meaning: 'A listed or required file is absent.', remedy: 'Restore the file, or produce and sign a new bundle.' },
  file_unlisted: { area: 'Content', section: 'integrity', meaning: 'The bundle holds a file that is not listed.', remedy: 'Remove the file, or produce and sign a new bundle with it.' },
  checksums_invalid: { area: 'Content', section: 'integrity', meaning: 'checksums.txt is malformed.', remedy: 'List each file once, as <hex>, two spaces, <path>.' },
  recipe_mismatch: { area: 'Content', section: 'integrity', meaning: 'recipe.yaml is unreadable, or disagrees with the signed name, digest or profile.', remedy: 'Produce the bundle again from the recipe that was validated.' },
  coordinate_invalid: { area: 'Content', section: 'integrity', meaning: "The recipe's criteria cannot name a dashboard tab.", remedy: 'Set service, accelerator and intent, using letters, digits, ".", "_" and "-".' },
  ctrf_invalid: { area: 'Content', section: 'integrity', meaning: 'A report is not CTRF JSON that the dashboard can decode.', remedy: 'Correct the field, or build the bundle with evidence-ingest pack, which converts what common reporters write.' },
  test_name_repeated: { area: 'Content', section: 'integrity', warning: true, meaning: 'The dashboard keeps only the last test of a name, and so hides a failure.', remedy: 'Give each test of a phase its own name, as evidence-ingest pack does.' },
  phase_summary_mismatch: { area: 'Content', section: 'integrity', meaning: 'The signed phases or counts disagree with the reports, or the reports do not show how the run ended.', remedy: 'Produce the bundle again from the reports as they are.' },
  criteria_unmatched: { area: 'Content', section: 'integrity', warning: true, meaning: "The cluster did not match the recipe's criteria.", remedy: 'Check that the intended cluster was validated.' },
  run_id_conflict: { area: 'Content', section: 'policy', meaning: 'Another bundle has a different run for the same run directory.', remedy: 'Delete the pointer whose run is not the stored one. If the bundle is from another test run, its signer can pack it again with an attestedAt time in another minute.' },

  recipe_name_taken: { area: 'Catalog', section: 'policy', meaning: "The run has a catalog recipe's name but another service, accelerator or os. Or the run spells the recipe's profile differently from earlier runs. Either could hide the recipe on the dashboard.", remedy: "Correct the criteria in recipe.yaml, and produce the bundle again." },
  recipe_unknown: { area: 'Catalog', section: 'policy', warning: true, meaning: 'No recipe of the catalog has these criteria.', remedy: 'If the criteria are mistyped, correct them and produce the bundle again. Otherwise add the recipe to the catalog.' },
  recipe_stale: { area: 'Catalog', section: 'policy', warning: true, meaning: "The evidence is for another form of the recipe than today's.", remedy: "Validate a cluster against today's recipe, and add that evidence." },

  attested_in_future: { area: 'Time', section: 'freshness', meaning: 'attestedAt is more than an hour after the signing time.', remedy: "Correct the producer's clock and produce the bundle again." },
  freshness_warning: { area: 'Time', section: 'freshness', warning: true, meaning: 'The signature is older than warn-age.', remedy: 'Validate again soon.' },
  freshness_max_age_exceeded: { area: 'Time', section: 'freshness', meaning: 'The signature is older than max-age, or has no verified time.', remedy: 'Validate again. To replay a past decision, give --now.' },

  trust_level_insufficient: { area: 'Deployment', section: 'policy', meaning: 'The trust level is below min-trust-level.', remedy: 'Ship both attestations with the bundle. Or lower --min-trust-level.' },
  cli_version_mismatch: { area: 'Deployment', section: 'policy', meaning: 'The attested tool version does not meet cli-version-constraint.', remedy: 'Build the bundle with a version that meets the constraint.' },

  evidence_missing: { area: 'Audit', section: 'integrity', meaning: 'A stored run has no bundle in the archive, and none was pulled.', remedy: 'If you have the bundle, ingest it again with its archive turned on, and publish the output. That adds the bundle to the archive.' },
  run_unchecked: { area: 'Audit', meaning: 'The audit could not read a stored run, or cannot tell whether the run is correct.', remedy: 'Check that the file is a regular file that you may read. If you audited a copy, audit the bucket itself.' },
  run_differs: { area: 'Audit', section: 'integrity', meaning: 'A stored run is not what its evidence rebuilds to.', remedy: 'Find out who changed it. To restore it, ingest the bundle again, and publish it as a replacement.' },

  tree_invalid: { area: 'Publish and pack', meaning: 'The tree to publish is malformed or has another digest, so nothing is uploaded.', remedy: "Publish the directory as ingest wrote it. If a tree digest is given, it must be the one of that directory." },
  event_untrusted: { area: 'Publish and pack', meaning: 'The workflow event can carry content from a pull request or fork.', remedy: 'Publish from push, workflow_dispatch or schedule.' },
  publish_failed: { area: 'Publish and pack', meaning: 'Credentials or storage refused the upload.', remedy: 'Follow the message, then run again: a re-run completes what was cut short.' },
  storage_unavailable: { area: 'Publish and pack', incomplete: true, meaning: 'Storage or a token service did not answer.', remedy: 'Run again later: a re-run completes what was cut short.' },
  signing_failed: { area: 'Publish and pack', meaning: 'No signature could be made.', remedy: 'Check the identity token and the Fulcio and Rekor addresses.' },
} as const satisfies Record<string, CodeEntry>;

export type IssueCode = keyof typeof CATALOGUE;
export const CODES: Readonly<Record<IssueCode, CodeEntry>> = CATALOGUE;
