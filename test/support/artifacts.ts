// A stand-in for GitHub's artifact service and the blob store behind it, as @actions/artifact speaks to them.
import { randomUUID } from 'node:crypto';
import { digest } from './scratch.ts';
import { reply, serve } from './server.ts';

const SERVICE = '/twirp/github.actions.results.api.v1.ArtifactService/';
const IDS = { workflow_run_backend_id: 'run', workflow_job_run_backend_id: 'job' };
const MAX_ARTIFACTS = 500;
const MAX_RETENTION_MS = 90 * 86_400_000;
const STATUS = {
  invalid_argument: 400,
  unauthenticated: 401,
  permission_denied: 403,
  not_found: 404,
  bad_route: 404,
  already_exists: 409,
};
const EXPIRED =
  '<?xml version="1.0"?><Error><Code>AuthenticationFailed</Code><Message>The signature has expired.</Message></Error>';
const refusal = (code, msg) => ({ code, msg });

export async function startArtifactService({ expireSignatures = false, blobsAt } = {}) {
  const artifacts = [];
  const claims = Buffer.from(JSON.stringify({ scp: 'Actions.Results:run:job' })).toString('base64url');
  const token = `e30.${claims}.${randomUUID()}`;
  const named = (name) => artifacts.find((artifact) => artifact.name === name);
  const address = ({ id, signature }) => `${blobsAt ?? server.url}/account/container/${id}?sig=${signature}`;

  const calls = {
    CreateArtifact({ name, expires_at: expiresAt, mime_type: type = 'application/zip' }) {
      if (!name || /["\\/:<>|*?\r\n]/.test(name)) return refusal('invalid_argument', 'the name is not valid');
      if (named(name))
        return refusal('already_exists', 'an artifact with this name already exists on the workflow run');
      if (artifacts.length === MAX_ARTIFACTS) return refusal('invalid_argument', 'the job has too many artifacts');
      if (Date.parse(expiresAt) > Date.now() + MAX_RETENTION_MS)
        return refusal('invalid_argument', 'the retention is longer than the repository allows');
      artifacts.push({ id: 100 + artifacts.length, name, expiresAt, type, signature: randomUUID(), blocks: new Map() });
      return { ok: true, signed_upload_url: address(artifacts.at(-1)) };
    },
    FinalizeArtifact({ name, size, hash }) {
      const artifact = named(name);
      if (!artifact?.bytes) return refusal('not_found', 'nothing was uploaded under this name');
      if (Number(size) !== artifact.bytes.length || (hash && hash !== digest(artifact.bytes)))
        return refusal('invalid_argument', 'the size or hash is not that of the upload');
      artifact.finalized = true;
      return { ok: true, artifact_id: String(artifact.id) };
    },
    ListArtifacts: ({ id_filter: id }) => ({
      artifacts: artifacts
        .filter((artifact) => artifact.finalized && String(artifact.id) === id)
        .map(({ name, bytes }) => ({ ...IDS, database_id: id, name, size: String(bytes.length) })),
    }),
    GetSignedArtifactURL: ({ name }) =>
      named(name)?.finalized ? { signed_url: address(named(name)) } : refusal('not_found', 'no such artifact'),
  };

  function call({ method, target, headers, body }) {
    const name = target.pathname.slice(SERVICE.length);
    if (method !== 'POST' || !Object.hasOwn(calls, name) || headers['content-type'] !== 'application/json')
      return refusal('bad_route', 'no such call');
    if (headers.authorization !== `Bearer ${token}`) return refusal('unauthenticated', "not this job's token");
    const message = JSON.parse(body);
    if (Object.entries(IDS).some(([field, id]) => message[field] !== id))
      return refusal('permission_denied', 'the token is for another run or job');
    return calls[name](message);
  }

  function blob({ method, target, body }, response) {
    const artifact = artifacts.find(({ id }) => target.pathname === `/account/container/${id}`);
    if (artifact?.signature !== target.searchParams.get('sig')) return reply(response, 403);
    if (expireSignatures) return reply(response, 403, EXPIRED, { 'content-type': 'application/xml' });
    if (method === 'GET')
      return artifact.bytes
        ? reply(response, 200, artifact.bytes, { 'content-type': artifact.type })
        : reply(response, 404);
    // An artifact cannot be changed once it is finalized.
    if (method !== 'PUT' || artifact.finalized) return reply(response, 403);
    if (target.searchParams.get('comp') === 'block') artifact.blocks.set(target.searchParams.get('blockid'), body);
    else {
      const blocks = [...body.toString().matchAll(/<Latest>(.*?)<\/Latest>/g)].map(([, id]) => artifact.blocks.get(id));
      if (blocks.includes(undefined)) return reply(response, 400);
      artifact.bytes = Buffer.concat(blocks);
    }
    return reply(response, 201);
  }

  const server = await serve((request, response) => {
    if (!request.target.pathname.startsWith(SERVICE)) return blob(request, response);
    const answer = call(request);
    return reply(response, STATUS[answer.code] ?? 200, answer);
  });
  return { artifacts, env: { ACTIONS_RESULTS_URL: server.url, ACTIONS_RUNTIME_TOKEN: token } };
}
