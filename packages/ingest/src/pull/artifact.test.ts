import { expect, test } from 'vitest';
import { connectTo } from '../../../../test/support/connect.ts';
import { refusalOf } from '../../../../test/support/in-process.ts';
import { EVIDENCE, LAYER, MANIFEST, SIGNATURE, startRegistry } from '../../../../test/support/registry.ts';
import { digest, scratch } from '../../../../test/support/scratch.ts';
import { isEvidenceManifest, pullArtifact, wrapArchive } from './artifact.ts';
import { Download, downloadArea } from './download.ts';

const registry = await startRegistry();
const { repository } = connectTo(registry);
const [layer, signature] = [registry.put(LAYER, 'layer'), registry.put(SIGNATURE, 'signature')];
const artifact = registry.putManifest(EVIDENCE, layer);
const MiB = 1024 * 1024;
const outcomeOf = ({ problem }) => problem?.code ?? 'fetched';

/** The listing is given, since a registry may list anything. */
async function pull(manifest, listed = []) {
  const store = {
    manifest: (wanted) => repository.manifest(wanted),
    blob: (...args) => repository.blob(...args),
    referrers: async () => listed,
  };
  const download = new Download(downloadArea(scratch, 15_000));
  const { material } = await pullArtifact({ store, digest: manifest.digest, evidenceRef: '' }, download);
  download.close();
  return material;
}

test.for([
  ['one layer', 'fetched', {}],
  ['another artifact type', 'bundle_not_found', { artifactType: 'a/b' }],
  ['a layer of another type', 'bundle_not_found', { layers: [signature] }],
  ['two layers', 'bundle_not_found', { layers: [layer, layer] }],
  ['a path for a digest', 'bundle_not_found', { layers: [{ ...layer, digest: `x/../${layer.digest}` }] }],
  ['an oversized layer', 'limit_exceeded', { layers: [{ ...layer, size: 2112 * MiB + 1 }] }],
  ['an oversized config', 'limit_exceeded', { config: { ...layer, size: 4 * MiB + 1 } }],
])('an artifact with %s is %s', async ([, outcome, changes]) => {
  expect(outcomeOf((await pull(registry.putManifest(EVIDENCE, layer, changes))).layer)).toBe(outcome);
});

test.for([
  ['this subject', ['fetched'], {}],
  ['another subject', ['subject_mismatch'], { subject: { ...artifact, digest: digest('another') } }],
  ['no subject', ['subject_mismatch'], { subject: undefined }],
  ['an oversized layer', ['limit_exceeded'], { layers: [{ ...signature, size: 10 * MiB + 1 }] }],
  ['no layer', [], { layers: [] }],
  ['two layers', [], { layers: [signature, signature] }],
  ['a layer of another type', [], { layers: [layer] }],
])('a referrer with %s gives %j', async ([, outcomes, changes]) => {
  const referrer = registry.putManifest(SIGNATURE, signature, { subject: artifact, ...changes });
  expect((await pull(artifact, [referrer])).signatures.map(({ blob }) => outcomeOf(blob))).toEqual(outcomes);
});

test('referrers that are gone or are no image manifest are passed over, up to 32 of them', async () => {
  const listed = Array.from({ length: 32 }, (_, n) => ({ digest: digest(`gone ${n}`) }));
  const index = registry.put(MANIFEST, { manifests: [] });
  expect((await pull(artifact, [index, ...listed.slice(1)])).signatures).toEqual([]);
  expect(outcomeOf((await pull(artifact, [index, ...listed])).signatures)).toBe('limit_exceeded');
});

test('a manifest is evidence by both its type and its layer', () => {
  expect(isEvidenceManifest({ artifactType: EVIDENCE, layers: [layer] })).toBe(true);
  expect(isEvidenceManifest({ artifactType: EVIDENCE, layers: [signature] })).toBe(false);
  expect(isEvidenceManifest({ artifactType: SIGNATURE, layers: [layer] })).toBe(false);
});

test('a local archive over 2,112 MiB is refused before it is copied', async () => {
  // Pages that are never touched take no memory.
  const archive = [Buffer.allocUnsafeSlow(2112 * MiB + 1)];
  expect(await refusalOf(() => wrapArchive(archive, { copy: (chunks) => chunks.next() }))).toBe('limit_exceeded');
});
