// The fast tests use stand-ins. One that took what the real service refuses would hide a fault in the product.
import { describe, expect, test } from 'vitest';
import { startArtifactService } from '../support/artifacts.ts';
import { INDEX, LAYER, MANIFEST, startRegistry } from '../support/registry.ts';
import { digest } from '../support/scratch.ts';
import { startTuf } from '../support/tuf.ts';
import { startDockerRegistry } from './peers.ts';

describe("the registry answers as Docker's does", async () => {
  const config = { mediaType: 'application/vnd.oci.empty.v1+json', digest: digest('{}'), size: 2 };
  const image = (more?) => JSON.stringify({ schemaVersion: 2, mediaType: MANIFEST, config, layers: [config], ...more });

  async function client(host) {
    const base = `http://${host}/v2/acme/evidence/`;
    const get = (path, accept = MANIFEST) => fetch(new URL(path, base), { headers: { accept } });
    const push = (name, body, type = MANIFEST) =>
      fetch(`${base}manifests/${name}`, { method: 'PUT', headers: { 'content-type': type }, body });
    async function upload(body, claimed = digest(body), edit = (url) => url) {
      const started = await fetch(`${base}blobs/uploads/`, { method: 'POST' });
      const url = `${edit(new URL(started.headers.get('location'), base).href)}&digest=${claimed}`;
      return fetch(url, { method: 'PUT', body: Buffer.from(body) });
    }
    await upload('{}');
    await push('label', image());
    return { get, push, upload };
  }
  const clients = [await client((await startRegistry()).host), await client(await startDockerRegistry())];
  const absent = { mediaType: LAYER, digest: digest('absent'), size: 6 };

  test.for([
    ['a manifest', 200, ({ get }) => get('manifests/label')],
    ['a blob', 200, ({ get }) => get(`blobs/${config.digest}`)],
    ['a manifest whose type is not asked for', 404, ({ get }) => get('manifests/label', '*/*')],
    ['a manifest asked for as a blob', 404, ({ get }) => get(`blobs/${digest(image())}`)],
    ['an unknown blob', 404, ({ get }) => get(`blobs/${absent.digest}`)],
    ["another repository's tag", 404, ({ get }) => get('../other/manifests/label')],
    ["another repository's manifest", 404, ({ get }) => get(`../other/manifests/${digest(image())}`)],
    ["another repository's blob", 404, ({ get }) => get(`../other/blobs/${config.digest}`)],
    ['an upload with another digest', 400, ({ upload }) => upload('a', digest('b'))],
    ['an upload without its state', 404, ({ upload }) => upload('a', digest('a'), (url) => url.replace(/\?.*/, '?'))],
    ['a manifest under another digest', 400, ({ push }) => push(digest('b'), image())],
    ['a manifest that is not JSON', 400, ({ push }) => push('broken', '{')],
    ['a manifest sent as an index', 400, ({ push }) => push('mislabelled', image(), INDEX)],
    ['a manifest before its layer', 400, ({ push }) => push('early', image({ layers: [absent] }))],
  ])('%s: %i', async ([, status, ask]) => {
    expect(await Promise.all(clients.map(async (one) => (await ask(one)).status))).toEqual([status, status]);
  });

  test('and refuses a name with capitals, a blob as a manifest, and a wrong size, as the specification says', async () => {
    const [{ get, push }] = clients;
    const answers = [
      await get('/v2/Acme/evidence/manifests/label'),
      await get(`manifests/${config.digest}`),
      await push('sized', image({ layers: [{ ...config, size: 3 }] })),
    ];
    expect(await Promise.all(answers.map(async (answer) => (await answer.json()).errors[0].code))).toEqual([
      'NAME_INVALID',
      'MANIFEST_UNKNOWN',
      'SIZE_INVALID',
    ]);
  });
});

describe('the artifact service refuses', async () => {
  const { env } = await startArtifactService();
  async function call(name, message, token = env.ACTIONS_RUNTIME_TOKEN) {
    const answer = await fetch(
      `${env.ACTIONS_RESULTS_URL}/twirp/github.actions.results.api.v1.ArtifactService/${name}`,
      {
        method: 'POST',
        headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
        body: JSON.stringify({ workflow_run_backend_id: 'run', workflow_job_run_backend_id: 'job', ...message }),
      },
    );
    return answer.json();
  }
  const { signed_upload_url: address } = await call('CreateArtifact', { name: 'taken' });
  await fetch(`${address}&comp=block&blockid=1`, { method: 'PUT', body: 'zip' });
  await fetch(`${address}&comp=blocklist`, { method: 'PUT', body: '<Latest>1</Latest>' });

  test.for([
    ['a name that is taken', 'already_exists', 'CreateArtifact', { name: 'taken' }],
    ['a name with a slash', 'invalid_argument', 'CreateArtifact', { name: 'shard-1/4' }],
    ['too long a retention', 'invalid_argument', 'CreateArtifact', { name: 'a', expires_at: '2999-01-01T00:00:00Z' }],
    ['another token', 'unauthenticated', 'CreateArtifact', { name: 'a' }, 'other'],
    ['another run', 'permission_denied', 'ListArtifacts', { workflow_run_backend_id: 'other' }],
    ['a wrong size', 'invalid_argument', 'FinalizeArtifact', { name: 'taken', size: '4' }],
    ['a wrong hash', 'invalid_argument', 'FinalizeArtifact', { name: 'taken', size: '3', hash: digest('a') }],
    ['a download before the upload is finalized', 'not_found', 'GetSignedArtifactURL', { name: 'taken' }],
  ])('%s', async ([, code, ...request]) => expect(await call(...request)).toMatchObject({ code }));

  test('an address without its signature', async () => {
    expect([(await fetch(address)).status, (await fetch(address.split('?')[0])).status]).toEqual([200, 403]);
  });
});

test('the TUF repository serves metadata only by version, and a target only by hash', async () => {
  const { url } = await startTuf({});
  const hashed = `targets/${digest('{}').slice(7)}.trusted_root.json`;
  const paths = ['1.snapshot.json', hashed, 'snapshot.json', 'targets/trusted_root.json'];
  expect(await Promise.all(paths.map(async (path) => (await fetch(`${url}/${path}`)).status))).toEqual([
    200, 200, 404, 404,
  ]);
});
