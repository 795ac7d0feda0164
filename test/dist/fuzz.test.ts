// Damaged inputs beside a good one. FUZZ_SEED and FUZZ_CASES give other and longer runs.
import { pathToFileURL } from 'node:url';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { SIGNERS } from '../support/authority.ts';
import { about, buildEvidence, CRITERIA, ctrf, pointerYaml, recipeYaml, tarball } from '../support/evidence.ts';
import { createMutator } from '../support/mutate.ts';
import { EVIDENCE, LAYER } from '../support/registry.ts';
import { cli, ingest } from '../support/run.ts';
import { readFiles, scratch } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';

const SEED = process.env.FUZZ_SEED ?? '1';
const CASES = Number(process.env.FUZZ_CASES ?? 30);
const VERDICTS = ['valid', 'valid-with-failures', 'invalid'];

const { authority, registry, flags, publish } = await createWorld();
const good = await publish({ signer: SIGNERS.partner });
const alone = await ingest([good.pointerFile()], flags);
const REPORT = ctrf('deployment', ['passed', 'failed']);
const RECIPE = recipeYaml(CRITERIA);

/** The pointer to a bundle of its own minute. `damage` has a function for the step of its making that goes wrong. */
async function damagedPointer(minute, { content, rekor, ...damage }) {
  const step = (name, value) => (damage[name] ? damage[name](value) : value);
  const attestedAt = new Date(Date.UTC(2026, 1, 1, 0, minute)).toISOString();
  const { name, files, statement } = buildEvidence({ attestedAt, ...content });
  const tar = step('tar', gunzipSync(await tarball(step('files', files))));
  const manifest = registry.putManifest(EVIDENCE, registry.put(LAYER, step('gzip', gzipSync(tar))));
  const signer = SIGNERS.community;
  const signature = await authority.attest(step('statement', about(statement, manifest.digest)), signer, { rekor });
  registry.attach(manifest, step('signature', signature));
  const oci = `${registry.host}/acme/evidence:label`;
  return step('pointer', pointerYaml({ recipe: name, oci, digest: manifest.digest, signer }));
}

const encoded = (value) => Buffer.from(JSON.stringify(value));
const inBase64 = (key, holderOf, change) => (bundle) => {
  const holder = holderOf(bundle.verificationMaterial);
  holder[key] = change(Buffer.from(holder[key], 'base64')).toString('base64');
  return bundle;
};
const timestampOf = (material) => material.timestampVerificationData.rfc3161Timestamps[0];
const signedReport = (report) => ({ content: { reports: { deployment: report } } });

const DAMAGE = {
  bundles: ({ pick, bytes, json, yaml, tarHeader }) => [
    { gzip: bytes },
    { tar: bytes },
    { tar: tarHeader },
    {
      files(files) {
        const name = pick(Object.keys(files));
        return { ...files, [name]: bytes(files[name]) };
      },
    },
    { files: (files) => ({ ...files, 'manifest.json': encoded(json(JSON.parse(files['manifest.json']))) }) },
    { content: { files: { 'recipe.yaml': yaml(RECIPE) } } },
    signedReport(pick([() => bytes(REPORT), () => encoded(json(JSON.parse(REPORT)))])().toString()),
  ],
  signatures: ({ pick, bytes, json, der }) => [
    { signature: (bundle) => bytes(encoded(bundle)) },
    { signature: json },
    { signature: json, rekor: 2 },
    { signature: inBase64('rawBytes', ({ certificate }) => certificate, pick([der, der, bytes])) },
    { signature: inBase64('signedTimestamp', timestampOf, pick([der, der, bytes])), rekor: 2 },
    { signature: inBase64('canonicalizedBody', ({ tlogEntries }) => tlogEntries[0], bytes) },
  ],
  'signed statements': ({ bytes, json }) => [
    { statement: (statement) => bytes(encoded(statement)) },
    { statement: json },
    { statement: (statement) => ({ ...statement, predicate: json(statement.predicate) }) },
  ],
  pointers: ({ bytes, yaml }) => [{ pointer: bytes }, { pointer: yaml }],
};

test.for(Object.keys(DAMAGE))(`damaged %s get a verdict and harm no other input (seed ${SEED})`, async (kind) => {
  const mutator = createMutator(`${SEED} ${kind}`);
  const pointers = {};
  let minute = 0;
  for (let round = 0; round < CASES; round++) {
    for (const [way, damage] of DAMAGE[kind](mutator).entries())
      pointers[`way-${way}-round-${round}.yaml`] = await damagedPointer(minute++, damage);
  }
  const names = [...Object.keys(pointers), 'good.yaml'];
  const cwd = scratch({ ...pointers, 'good.yaml': good.pointer() });
  const { status, results, tree, out } = await ingest(names, { ...flags, 'keep-bundles': true }, { cwd });

  expect(results.map(({ input }) => input).sort()).toEqual(names.toSorted());
  const unsound = results.filter(
    ({ verdict, issues }) =>
      !VERDICTS.includes(verdict) || issues.includes('internal_error') || (verdict === 'invalid' && !issues.length),
  );
  expect(unsound.map(({ input, details }) => ({ input, details }))).toEqual([]);
  expect(status).toBe(2);
  expect(alone.verdicts).toEqual(['valid']);
  expect(tree).toMatchObject(alone.tree);

  const bucket = scratch();
  const published = await cli(['publish', out], {
    destination: pathToFileURL(bucket).href,
    'bundles-destination': pathToFileURL(scratch()).href,
  });
  expect(published.status, published.log).toBe(0);
  expect(readFiles(bucket)).toEqual(tree);
});
