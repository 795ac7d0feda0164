// Evidence as aicr writes it, built from the format's description and with none of the product's code.
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { SIGNERS } from './authority.ts';
import { digest, sha256 } from './scratch.ts';

export const V3 = 'https://aicr.run/recipe-evidence/v3';
export const idHash = ({ issuer, identity }) => sha256(`${issuer}\n${identity}`).slice(0, 32);

export function ctrf(phase, statuses, more = {}) {
  const tests = statuses.map((status, index) => ({
    name: `${phase}-check-${index + 1}`,
    status,
    duration: 10,
    ...more,
  }));
  return `${JSON.stringify({ reportFormat: 'CTRF', specVersion: '0.0.1', results: { tool: { name: 'aicr' }, tests } }, null, 2)}\n`;
}

export function recipeYaml(criteria, profile?) {
  const lines = Object.entries(criteria)
    .sort()
    .map(([name, value]) => `    ${name}: ${value}\n`);
  const selected = profile
    ? `    selectedProfile:\n        name: ${profile.name}\n        value: ${profile.value}\n`
    : '';
  return `constraints:\n    - name: K8s.server.version\n      value: '>= 1.32.4'\ncriteria:\n${lines.join('')}kind: RecipeResult\nmetadata:\n    appliedOverlays:\n        - base\n${selected}    version: 1.0.0\n`;
}

export const CRITERIA = { accelerator: 'h100', service: 'eks', os: 'ubuntu', intent: 'training' };
export const BOM =
  '{"bomFormat":"CycloneDX","specVersion":"1.6","components":[{"type":"container","name":"gpu-operator"}]}';

function summarize(report) {
  const statuses = [...report.matchAll(/"status": ?"(\w+)"/g)].map(([, status]) => status);
  const count = (wanted) => statuses.filter((status) => status === wanted).length;
  return { passed: count('passed'), failed: count('failed'), skipped: count('skipped'), ctrfDigest: digest(report) };
}

/** `files` are signed with the rest. `edit` changes the statement before it is signed. */
export function buildEvidence({
  criteria: given,
  profile,
  reports = { deployment: ctrf('deployment', ['passed', 'skipped']) },
  predicateType = V3,
  attestedAt = '2026-11-10T22:42:13Z',
  files: extra,
  reportPath = (phase) => `ctrf/${phase}.json`,
  edit,
} = {}) {
  const criteria = { ...CRITERIA, ...given };
  const payload = {
    'recipe.yaml': recipeYaml(criteria, profile),
    'snapshot.yaml': 'kind: Snapshot\n',
    'bom.cdx.json': BOM,
    ...Object.fromEntries(Object.entries(reports).map(([phase, report]) => [reportPath(phase), report])),
    ...extra,
  };
  const listed = Object.entries(payload).map(([path, bytes]) => ({
    path,
    size: bytes.size ?? Buffer.byteLength(bytes),
    sha256: bytes.digest ?? digest(bytes),
  }));
  const manifest = JSON.stringify({ schemaVersion: '1.0.0', files: listed });
  const segment = profile && `${profile.name}-${profile.value}`.toLowerCase();
  const name = [criteria.accelerator, criteria.service, criteria.os, criteria.intent, criteria.platform, segment]
    .filter(Boolean)
    .join('-');
  const recipeDigest = sha256(
    predicateType === V3 ? payload['recipe.yaml'].replace('    version: 1.0.0\n', '') : payload['recipe.yaml'],
  );
  const predicate = {
    schemaVersion: '1.0.0',
    attestedAt,
    aicrVersion: '1.0.0',
    recipe: { name, digest: recipeDigest },
    fingerprint: { k8sVersion: { value: '1.33.4' }, nodeCount: { value: 2 } },
    criteriaMatch: { matched: true, perDimension: [] },
    phases: Object.fromEntries(Object.entries(reports).map(([phase, report]) => [phase, summarize(report)])),
    bom: { format: 'CycloneDX', version: '1.6', digest: digest(BOM), imageCount: 1 },
    manifest: { digest: digest(manifest), fileCount: listed.length },
    validatorImages: null,
    redaction: { policy: 'minimal', version: 'v4', applied: ['ctrf.tests.omit:stdout'] },
    profile: profile && { selection: `${profile.name}=${profile.value}`, policyDescriptorIdentity: 'test' },
  };
  const statement = {
    _type: 'https://in-toto.io/Statement/v1',
    subject: [{ name: `recipe:${name}`, digest: { sha256: recipeDigest } }],
    predicateType,
    predicate,
  };
  edit?.(statement);
  return {
    name,
    statement,
    files: { ...payload, 'manifest.json': manifest, 'statement.intoto.json': JSON.stringify(statement) },
  };
}

/** The same statement, about an OCI artifact. */
export const about = (statement, manifestDigest) => ({
  ...statement,
  subject: [{ name: 'artifact', digest: { sha256: manifestDigest.slice(7) } }],
});

/** `entries` are further tar headers, each with an optional `content`. */
export async function tarball(files, entries = []) {
  const tar = pack();
  for (const [name, bytes] of Object.entries(files)) tar.entry({ name, mtime: new Date(0) }, bytes);
  for (const { content = '', ...header } of entries) tar.entry(header, content);
  tar.finalize();
  return gzipSync(await buffer(tar));
}

export function pointerYaml({ recipe, oci, digest: bundleDigest, signer, logIndex, predicateType = V3, profile }) {
  const index = logIndex === undefined ? '' : `      rekorLogIndex: ${logIndex}\n`;
  const claim = signer
    ? `    signer:\n      identity: ${signer.identity}\n      issuer: ${signer.issuer}\n${index}`
    : '';
  const bundle = `    bundle:\n      digest: ${bundleDigest}\n      oci: ${oci}\n      predicateType: ${predicateType}\n`;
  return `attestations:\n  - attestedAt: 2026-11-10T22:42:13Z\n${bundle}${claim}${profile ? `profile: ${profile}\n` : ''}recipe: ${recipe}\nschemaVersion: 1.0.0\n`;
}

export const ALLOWLIST_PATH = 'recipes/evidence/allowlist.yaml';
export const sourceEntry = (signer) => `  - issuer: ${signer.issuer}\n    source: ${idHash(signer)}\n`;
export const ALLOWLIST = `schemaVersion: 1.0.0
firstParty:
  - label: uat-aws
    issuer: ${SIGNERS.uat.issuer}
    identityPattern: '^https://github\\.com/acme/aicr/\\.github/workflows/uat-aws\\.yaml@refs/heads/.+$'
partner:
${sourceEntry(SIGNERS.partner)}community:
${sourceEntry(SIGNERS.community)}`;
