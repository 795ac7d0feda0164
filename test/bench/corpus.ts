// Signed bundles in a real registry, and their pointers.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { pack } from 'tar-stream';
import { createAuthority, SIGNERS } from '../support/authority.ts';
import { about, buildEvidence, ctrf, idHash, pointerYaml, tarball } from '../support/evidence.ts';
import { EVIDENCE, LAYER, MANIFEST, SIGNATURE } from '../support/registry.ts';
import { digest, scratch } from '../support/scratch.ts';
import { checkout } from '../support/world.ts';
import { startDistant } from './distant.ts';

const BUNDLES_PER_REPOSITORY = 20;
const PHASES = ['deployment', 'performance', 'conformance'];
export const REPORTS = Object.fromEntries(PHASES.map((phase) => [phase, ctrf(phase, Array(10).fill('passed'))]));

async function send(url, request) {
  const response = await fetch(url, request);
  if (!response.ok) throw new Error(`${url}: ${response.status} ${await response.text()}`);
}

const setUp = async () => ({ authority: await createAuthority(), registry: await startDistant() });

/** A checkout of the bundles' pointers in `cwd`, and the flags with which they verify. */
function corpusOf(bundles, { authority, registry }) {
  return {
    authority,
    registry,
    count: bundles.length,
    repositories: Math.ceil(bundles.length / BUNDLES_PER_REPOSITORY),
    cwd: checkout(bundles),
    flags: { 'trusted-registry': registry.host, 'trust-root': authority.rootFile, 'plain-http': true },
  };
}

/** Pushes without the delay. The pointer names the delayed address. */
async function publish(index, evidence, layerBytes, { authority, registry }) {
  const repository = `acme/evidence-${Math.floor(index / BUNDLES_PER_REPOSITORY)}`;
  const base = `http://${registry.directHost}/v2/${repository}`;
  const blob = async (mediaType, body, annotations?) => {
    await send(`${base}/blobs/uploads/?digest=${digest(body)}`, { method: 'POST', body });
    return { mediaType, digest: digest(body), size: Buffer.byteLength(body), annotations };
  };
  const manifest = async (artifactType, layer, subject?) => {
    const body = JSON.stringify({
      schemaVersion: 2,
      mediaType: MANIFEST,
      artifactType,
      config: await blob('application/vnd.oci.empty.v1+json', '{}'),
      layers: [layer],
      subject,
    });
    await send(`${base}/manifests/${digest(body)}`, { method: 'PUT', body, headers: { 'content-type': MANIFEST } });
    return { mediaType: MANIFEST, digest: digest(body), size: body.length };
  };
  const artifact = await manifest(
    EVIDENCE,
    await blob(LAYER, layerBytes, { 'io.deis.oras.content.unpack': 'true', 'org.opencontainers.image.title': '.' }),
  );
  const signature = await authority.attest(about(evidence.statement, artifact.digest), SIGNERS.community);
  await manifest(
    SIGNATURE,
    await blob(SIGNATURE, JSON.stringify(signature), { 'org.opencontainers.image.title': 'signature.json' }),
    artifact,
  );
  return {
    path: `recipes/evidence/${evidence.name}/${idHash(SIGNERS.community)}/sha256-${artifact.digest.slice(7)}.yaml`,
    pointer: () =>
      pointerYaml({
        recipe: evidence.name,
        oci: `${registry.host}/${repository}:label`,
        digest: artifact.digest,
        signer: SIGNERS.community,
      }),
  };
}

export async function smallBundles(count) {
  const [where, bundles] = [await setUp(), []];
  for (let index = 0; index < count; index++) {
    const evidence = buildEvidence({
      reports: REPORTS,
      criteria: { intent: `intent${index % 50}` },
      attestedAt: new Date(Date.UTC(2026, 0, 1) + index * 60_000).toISOString(),
    });
    bundles.push(
      await publish(
        index,
        evidence,
        await tarball({}, [
          { name: 'ctrf/', type: 'directory' },
          ...Object.entries(evidence.files).map(([name, content]) => ({ name, content })),
        ]),
        where,
      ),
    );
  }
  return corpusOf(bundles, where);
}

/** One bundle with 1 GiB of log lines, which compress about as real ones do. */
export async function largeBundle() {
  const line = (number) =>
    `2026-11-10T22:42:${number % 60}Z level=info pod=gpu-operator-${number % 97} msg="reconciled" id=${digest(String(number)).slice(7, 19)}\n`;
  const block = Buffer.from(Array.from({ length: 13_000 }, (_, number) => line(number)).join('')).subarray(0, 1 << 20);
  const blocks = Array(1024).fill(block);
  const log = {
    size: 1 << 30,
    digest: `sha256:${blocks.reduce((hash) => hash.update(block), createHash('sha256')).digest('hex')}`,
  };
  const evidence = buildEvidence({ reports: REPORTS, files: { 'run.log': log } });

  const [tar, file] = [pack(), path.join(scratch(), 'large.tar.gz')];
  for (const [name, bytes] of Object.entries(evidence.files)) if (bytes !== log) tar.entry({ name }, bytes);
  Readable.from(blocks).pipe(tar.entry({ name: 'run.log', size: log.size }, () => tar.finalize()));
  await pipeline(tar, createGzip(), fs.createWriteStream(file));
  const where = await setUp();
  return { file, ...corpusOf([await publish(0, evidence, fs.readFileSync(file), where)], where) };
}
