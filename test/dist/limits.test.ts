// Each limit is crossed by a process that is killed if it takes too long or holds too much.
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { expect, test } from 'vitest';
import { ALLOWLIST, ALLOWLIST_PATH, buildEvidence, tarball } from '../support/evidence.ts';
import { PEAK_MIB } from '../support/peak-memory.ts';
import { EVIDENCE, LAYER, MANIFEST, replyIndex } from '../support/registry.ts';
import { reported } from '../support/run.ts';
import { scratch, scratchFile } from '../support/scratch.ts';
import { distWhoseWorkersRun } from '../support/workers.ts';
import { checkout, createWorld } from '../support/world.ts';

const MiB = 1 << 20;
const { authority, flags, publish, registry } = await createWorld();
// Buffers live outside the heap, so the process also reports its own peak.
const CAPS = scratchFile(
  'caps.cjs',
  `
  setTimeout(() => process.exit(71), 20_000).unref();
  process.on('exit', () => { if (${PEAK_MIB} > 256) process.exitCode = 72; });`,
);
// A worker is killed when its work is done, so it checks its own peak before each answer.
const dist = distWhoseWorkersRun(
  `const { send } = process; process.send = (message) => (${PEAK_MIB} > 256 ? process.exit(72) : send.call(process, message));`,
);
const capped = (args, options?) =>
  reported(args, flags, { nodeArgs: ['--max-old-space-size=192', '--require', CAPS], dist, ...options });

const archive = async (files, entries?) => [
  'verify',
  scratchFile('bundle.tar.gz', await tarball({ ...buildEvidence().files, ...files }, entries)),
];
const pulled = async (change) => {
  const bundle = await publish();
  await change(bundle);
  return ['verify', bundle.pointerFile()];
};
const pointerWith = async (more) => ['verify', scratchFile('pointer.yaml', (await publish()).pointer() + more)];
const endlessly = (matches) =>
  (registry.intercept = (request, response) => {
    if (!matches(request)) return false;
    Readable.from(
      (function* spaces() {
        for (;;) yield Buffer.alloc(MiB, ' ');
      })(),
    ).pipe(response.writeHead(200));
    return true;
  });

const inPages = (subject, pages) =>
  (registry.intercept = ({ kind, name, target }, response) => {
    if (kind !== 'referrers' || name !== subject.digest) return false;
    const page = Number(target.searchParams.get('page'));
    return replyIndex(
      response,
      pages[page],
      page + 1 < pages.length ? { link: `<?page=${page + 1}>; rel="next"` } : {},
    );
  });

/** gzip members can be joined, so a few kilobytes of zeros can be repeated into gigabytes. */
async function bomb(header, mebibytes) {
  const tar = pack();
  if (header)
    tar
      .entry(header)
      .on('error', () => undefined)
      .write(Buffer.alloc(0));
  const head = header ? (await tar[Symbol.asyncIterator]().next()).value.subarray(0, 512) : Buffer.alloc(0);
  return [
    'verify',
    scratchFile('bomb.tar.gz', Buffer.concat([gzipSync(head), ...Array(mebibytes).fill(gzipSync(Buffer.alloc(MiB)))])),
  ];
}

const laughs = Array.from(
  { length: 12 },
  (_, level) =>
    `l${level}: &l${level} [${Array(9)
      .fill(level ? `*l${level - 1}` : 'x')
      .join(',')}]\n`,
).join('');

test.for([
  ['pointer', () => pointerWith(`#${'x'.repeat(MiB)}`)],
  ['OCI manifest or index', () => pulled((bundle) => endlessly(({ name }) => name === bundle.manifest.digest))],
  [
    'OCI manifest or index',
    () => pulled((bundle) => endlessly(({ name }) => name === bundle.manifest.digest.replace(':', '-'))),
  ],
  ['recipe, manifest', () => archive({ 'recipe.yaml': Buffer.alloc(4 * MiB + 1) })],
  ['recipe, manifest', () => archive({ 'manifest.json': Buffer.alloc(4 * MiB + 1) })],
  ['Sigstore bundle', () => archive({ 'attestation.intoto.jsonl': Buffer.alloc(10 * MiB + 1) })],
  [
    'Sigstore bundle',
    () =>
      pulled(
        ({ manifest }) =>
          registry.referrers.delete(manifest.digest) && registry.attach(manifest, Buffer.alloc(10 * MiB + 1)),
      ),
  ],
  [
    'signature candidates',
    () => pulled(({ manifest }) => Array.from({ length: 32 }, (_, count) => registry.attach(manifest, { count }))),
  ],
  ['CTRF report', () => bomb({ name: 'ctrf/deployment.json', size: 1024 * MiB }, 1024)],
  [
    'entries per bundle',
    () =>
      archive(
        {},
        Array.from({ length: 10_000 }, (_, count) => ({ name: `logs/${count}` })),
      ),
  ],
  ['unpacked bundle', () => bomb({ name: 'logs/huge', size: 3072 * MiB }, 3072)],
  ['tar overhead', () => bomb(undefined, 3072)],
  [
    'archive',
    () => [
      'verify',
      `${registry.host}/acme/evidence@${registry.putManifest(EVIDENCE, { ...registry.put(LAYER, {}), size: 2 ** 40 }).digest}`,
    ],
  ],
  [
    'values in an OCI manifest',
    () => [
      'verify',
      `${registry.host}/acme/evidence@${registry.putManifest(EVIDENCE, registry.put(LAYER, {}), { extra: Array(5000).fill(0) }).digest}`,
    ],
  ],
  // No page is over the limit by itself.
  ['values in an OCI index', () => pulled(({ manifest }) => inPages(manifest, Array(3).fill([Array(70_000).fill(0)])))],
  [
    'objects in a referrers listing',
    () => pulled(({ manifest }) => inPages(manifest, Array(3).fill([Array(15_000).fill({})]))),
  ],
  ['manifests, or pages', () => pulled(({ manifest }) => inPages(manifest, Array(6).fill(['x'.repeat(3 * MiB)])))],
  ['values in a YAML file', () => pointerWith(`wide: [${'a,'.repeat(250_000)}a]\n`)],
  ['YAML alias expansion', () => pointerWith(laughs)],
  ['YAML alias expansion', () => pointerWith('loop: &loop [*loop]\n')],
  ['YAML and JSON nesting', () => pointerWith(`deep: ${'['.repeat(100)}${']'.repeat(100)}\n`)],
  ['YAML and JSON nesting', () => pointerWith(`deep: ${'['.repeat(200_000)}\n`)],
  [
    'YAML and JSON nesting',
    async () => ['verify', (await publish({ reports: { deployment: '['.repeat(MiB) } })).pointerFile()],
  ],
])('%s (case %#)', async ([name, prepare]) => {
  const { status, result } = await capped(await prepare());
  expect({ status, issues: result.issues }).toEqual({ status: 2, issues: ['limit_exceeded'] });
  expect(result.details[0].message).toContain(`(the ${name}`);
});

test('allowlist', async () => {
  const cwd = checkout([], { [ALLOWLIST_PATH]: `${ALLOWLIST}#${'x'.repeat(MiB)}` });
  expect(await capped(['ingest', '--output-dir', scratch()], { cwd })).toMatchObject({
    status: 2,
    issues: ['limit_exceeded'],
  });
});

test('an endless blob ends at its stated size', async () => {
  expect(await capped(await pulled((bundle) => endlessly(({ name }) => name === bundle.layer.digest)))).toMatchObject({
    status: 2,
    issues: ['digest_mismatch'],
  });
});

test('what is just within the limits passes', async () => {
  const pointer = (await publish()).pointer() + `deep: ${'['.repeat(99)}${']'.repeat(99)}\n`;
  const full = scratchFile('pointer.yaml', pointer.padEnd(MiB, '#'));
  expect((await reported(['verify', full], flags)).issues).toEqual([]);
});

test('as many referrers as are allowed pass, with the annotations that cosign writes', async () => {
  const annotations = {
    'dev.sigstore.bundle.content': 'dsse-envelope',
    'dev.sigstore.bundle.predicateType': 'https://spdx.dev/Document',
    'org.opencontainers.image.created': '2026-01-01T00:00:00Z',
  };
  const args = await pulled(({ manifest }) => {
    const other = { ...manifest, artifactType: 'application/spdx+json', annotations };
    inPages(manifest, [Array(5000).fill(other), Array(4999).fill(other), registry.referrers.get(manifest.digest)]);
  });
  expect((await reported(args, flags)).issues).toEqual([]);
});

test.for([
  [
    'a trusted root',
    'trust_root_invalid',
    (extra) => [
      ['verify', 'a'],
      { 'trust-root': scratchFile('root.json', JSON.stringify({ ...authority.root, extra })) },
    ],
  ],
  [
    'meta.json',
    'limit_exceeded',
    (extra) => [
      ['audit', scratch({ [`results/a/b/c/${'d'.repeat(32)}/e/meta.json`]: JSON.stringify({ extra }) })],
      flags,
    ],
  ],
  [
    "a layout's index",
    'limit_exceeded',
    (extra) => [
      ['verify', scratch({ 'oci-layout': '{}', 'index.json': JSON.stringify({ manifests: [], extra }) })],
      flags,
    ],
  ],
])('the values in %s are limited', async ([, code, commandWith]) => {
  const { result } = await reported(...commandWith(Array(200_000).fill(0)));
  expect(result.details).toMatchObject([{ code, message: expect.stringContaining('(the values in an OCI') }]);
});

test('one junk referrer costs a good bundle nothing, and many large ones are not all downloaded', async () => {
  const bundle = await publish();
  const attachJunk = (extra) => registry.referrers.get(bundle.manifest.digest).push(registry.put(MANIFEST, { extra }));
  attachJunk(Array(1_000_000).fill(0));
  expect((await capped(['verify', bundle.pointerFile()])).issues).toEqual([]);

  for (let count = 0; count < 30; count++) attachJunk(String(count).padEnd(4_000_000));
  const before = registry.requests.length;
  const { result } = await capped(['verify', bundle.pointerFile()]);
  expect(result.details).toMatchObject([
    { code: 'limit_exceeded', message: expect.stringContaining('(the manifests') },
  ]);
  expect(registry.requests.length - before).toBeLessThan(20);
});
