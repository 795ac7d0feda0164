// The usual remedies tell a contributor how to repair a new bundle. For an unchecked run, the reader is the auditor.
import { CODES, type IssueCode } from '@evidence-ingest/evidence';
import type { Findings } from '@evidence-ingest/verify';

const TRUSTED_ROOT =
  'Give the trusted root that ingest had. For a private Sigstore, that is --trust-root. For the public Sigstore, set --refresh-trust-root. Do not set --no-public-good if the run was signed there.';
const PIN =
  "If this audit pins the signer, as with --expected-identity, audit without that pin. Otherwise the run's own signature is no longer attached to the bundle: ask the signer to push the signature again.";
const GONE =
  'Ask the signer to push the bundle and its signature again. If an archive has the bundle, give that archive to the audit.';
const OTHER_RULE =
  'This does not show that the run is wrong. Audit with the keys, the trusted root and the options that ingest had. A run that another tool stored under less strict rules cannot be checked.';

const REMEDIES: Partial<Record<IssueCode, string>> = {
  registry_untrusted:
    'If you trust this registry, add it to --trusted-registry. Or name an archive that has the bundle with --bundles.',
  registry_forbidden: `The package is private or deleted. For a private package, give a login with --registry-auth. Otherwise: ${GONE}`,
  bundle_not_found: GONE,
  signature_missing: `${GONE} If --required-signatures is higher than it was at ingest, audit with the earlier number.`,
  pointer_mismatch: `If the audit has --insecure-ignore-tlog and ingest did not, leave that option out. Otherwise: ${GONE}`,
  digest_mismatch:
    'The bytes of the bundle are damaged, in the archive or on the way. Run the audit again. If the archive is damaged, put a correct copy of the file in its place.',
  limit_exceeded: 'If the limit is one of time or memory, run the audit again on a machine that is less busy.',
  certificate_chain_untrusted: TRUSTED_ROOT,
  issuer_trust_root_mismatch: TRUSTED_ROOT,
  checkpoint_invalid: TRUSTED_ROOT,
  certificate_san_untrusted: PIN,
  issuer_mismatch: PIN,
  source_mismatch: 'Audit without --expected-source-repository and --expected-source-ref.',
  proof_missing: 'If the run was ingested with --insecure-ignore-tlog, give that option to the audit too.',
  freshness_max_age_exceeded: 'Audit without --max-age, because every stored run becomes old in time.',
  attested_in_future: `If the audit has --now, leave that option out. Otherwise: ${OTHER_RULE}`,
};

function hasOwnRemedy(code: IssueCode): boolean {
  const { area, incomplete, warning } = CODES[code];
  return (
    area === 'Audit' || incomplete === true || warning === true || ['kms_key_missing', 'internal_error'].includes(code)
  );
}

/** The findings of an unchecked run, with remedies that say what the audit needs. */
export function withAuditRemedies(findings: Findings): Findings {
  return findings.mapProblems((problem) => {
    const remedy = hasOwnRemedy(problem.code) ? problem.remedy : (REMEDIES[problem.code] ?? OTHER_RULE);
    return { ...problem, remedy };
  });
}
