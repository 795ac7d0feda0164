import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { createAuthority, newKey, SIGNERS } from '../support/authority.ts';
import { about, buildEvidence, V3 } from '../support/evidence.ts';
import { forward } from '../support/gcs.ts';
import { packed } from '../support/packing.ts';
import { EVIDENCE, SIGNATURE } from '../support/registry.ts';
import { cli, ingest, reported, verify } from '../support/run.ts';
import { readFiles, scratch, scratchFile } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { sourceDir } from '../support/sources.ts';
import { privateTls } from '../support/tls.ts';
import { checkout, createWorld } from '../support/world.ts';
import { cosign, oras, startDockerRegistry, startMemRegistry } from './peers.ts';
import { tokenAuth, tokenHandler } from './registry-tokens.ts';

const [authority, tls, key] = [await createAuthority(), await privateTls(), newKey()];
const cwd = checkout([]);
// bcrypt of "secret".
const HTPASSWD = 'me:$2b$04$UaueMfp6CEj.WsnCfD/qHOValGlwKKW6KPOG3shJCwExfm2OxJuv.\n';

const tokens = await serve(
  tokenHandler(tls, (login) => login === 'me:secret' && ['pull', 'push']),
  tls,
);

const REGISTRIES = {
  'docker-registry, by the fallback tag': () => startDockerRegistry(),
  'go-containerregistry, by the referrers API': startMemRegistry,
  'docker-registry, with TLS and basic auth': () =>
    startDockerRegistry({ tls, auth: { htpasswd: { realm: 'test', path: scratchFile('htpasswd', HTPASSWD) } } }),
  'docker-registry, with TLS and bearer auth': () =>
    startDockerRegistry({ tls, auth: tokenAuth(tls, `${tokens.url}/token`) }),
};

describe.for(Object.keys(REGISTRIES))('%s', async (name) => {
  const host = await REGISTRIES[name]();
  const secured = name.includes('TLS');
  const access = secured ? ['--ca-file', tls.env.NODE_EXTRA_CA_CERTS, '-u', 'me', '-p', 'secret'] : ['--plain-http'];
  const connection = { 'plain-http': !secured, 'registry-auth': secured ? `${host}=me:secret` : undefined };
  const flags = { ...connection, 'trusted-registry': `${host}/acme`, 'trust-root': authority.rootFile };
  const options = { cwd, env: tls.env };

  test('what oras pushed and attached is ingested', async () => {
    const { files, statement } = buildEvidence();
    const digest = await oras(
      [
        'push',
        ...access,
        '--artifact-type',
        EVIDENCE,
        '--format',
        'go-template={{.digest}}',
        `${host}/acme/evidence:label`,
        '.',
      ],
      { cwd: scratch(files) },
    );
    const reference = `${host}/acme/evidence@${digest}`;
    expect((await ingest([reference], flags, options)).issues).toEqual(['signature_missing']);

    for (const signer of [SIGNERS.stranger, SIGNERS.uat]) {
      const signature = scratch({
        'bundle.json': JSON.stringify(await authority.attest(about(statement, digest), signer)),
      });
      await oras(['attach', ...access, '--artifact-type', SIGNATURE, reference, `bundle.json:${SIGNATURE}`], {
        cwd: signature,
      });
    }
    const { result, tree } = await ingest([reference], flags, options);
    expect(result).toMatchObject({ verdict: 'valid', signer: SIGNERS.uat, signatures: { totalSignatures: 2 } });
    expect(Object.values(tree)).toContain(files['ctrf/deployment.json']);
    if (secured)
      expect((await ingest([reference], { ...flags, 'registry-auth': `${host}=me:wrong` }, options)).issues).toEqual([
        'registry_forbidden',
      ]);

    const layout = scratch();
    await oras([
      'cp',
      '-r',
      ...(secured
        ? ['--from-ca-file', access[1], '--from-username', 'me', '--from-password', 'secret']
        : ['--from-plain-http']),
      '--to-oci-layout',
      reference,
      `${layout}:copy`,
    ]);
    expect((await ingest([layout], flags, options)).verdicts).toEqual(['valid']);
  });

  test('what pack pushed is read by oras, and its signature accepted by cosign', async () => {
    const rekor = await authority.startServices();
    const output = path.join(scratch(), 'bundle.tar.gz');
    const packed = await cli(
      ['pack', sourceDir({ 'logs/a.log': 'ok' })],
      { ...connection, output, push: `${host}/acme/packed`, 'signing-key': key.privateFile, 'rekor-url': rekor.url },
      options,
    );
    const [, reference] = /Pushed (.*)/.exec(packed.stdout);
    expect(
      (await ingest([path.join(path.dirname(output), 'pointer.yaml')], { ...flags, key: key.publicFile }, options))
        .verdicts,
    ).toEqual(['valid']);

    const pulled = scratch();
    await oras(['pull', ...access, reference], { cwd: pulled });
    expect(Object.keys(readFiles(pulled))).toEqual([
      'bom.cdx.json',
      'ctrf/deployment.json',
      'logs/a.log',
      'manifest.json',
      'recipe.yaml',
      'snapshot.yaml',
      'statement.intoto.json',
    ]);
    expect((await verify(pulled)).result.integrity.status).toBe('pass');

    const { referrers } = JSON.parse(await oras(['discover', ...access, '--format', 'json', reference]));
    expect(referrers).toHaveLength(1);
    const { layers } = JSON.parse(
      await oras(['manifest', 'fetch', ...access, `${host}/acme/packed@${referrers[0].digest}`]),
    );
    await oras(['blob', 'fetch', ...access, '-o', 'signature.json', `${host}/acme/packed@${layers[0].digest}`], {
      cwd: pulled,
    });
    await oras(['manifest', 'fetch', ...access, '-o', 'oci.json', reference], { cwd: pulled });
    const check = (blob) =>
      cosign(
        [
          'verify-blob-attestation',
          '--bundle',
          'signature.json',
          '--key',
          key.publicFile,
          '--trusted-root',
          authority.rootFile,
          '--type',
          V3,
          blob,
        ],
        { cwd: pulled },
      );
    expect(await check('oci.json')).toMatchObject({ status: 0, log: expect.stringContaining('Verified OK') });
    expect((await check('recipe.yaml')).status).toBe(1);
  });
});

test('oras reads an exported layout', async () => {
  const { flags, publish } = await createWorld({}, authority);
  const [bundle, layout, pulled] = [await publish(), scratch(), scratch()];
  await reported(['export', bundle.pointerFile(), (await publish()).pointerFile()], { ...flags, output: layout });
  const tags = (await oras(['repo', 'tags', '--oci-layout', layout])).split('\n');
  const tag = tags.find((one) => one.endsWith(bundle.manifest.digest.slice(7, 19)));
  expect(tags).toHaveLength(2);
  expect(
    JSON.parse(await oras(['discover', '--oci-layout', '--format', 'json', `${layout}:${tag}`])).referrers,
  ).toMatchObject([{ artifactType: SIGNATURE }]);
  await oras(['cp', '-r', '--from-oci-layout', '--to-oci-layout', `${layout}:${tag}`, `${pulled}:copy`]);
  expect(fs.readdirSync(path.join(pulled, 'blobs/sha256'))).toHaveLength(5);
});

test("Docker's registry takes a push of which a gateway lost each blob's first answer", async () => {
  const registry = await startDockerRegistry();
  const lost = new Set();
  const gateway = await serve(async (request, response) => {
    const answer = await forward(`http://${registry}`, request);
    const blob = request.target.searchParams.get('digest');
    if (!blob || lost.has(blob)) return response.writeHead(answer.status, answer.headers).end(answer.body);
    lost.add(blob);
    return reply(response, 502);
  });
  const run = await packed(sourceDir(), { push: `${gateway.host}/acme/evidence`, 'plain-http': true });
  expect([run.status, lost.size], run.log).toEqual([0, 2]);
});
