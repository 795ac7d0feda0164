// A stand-in for GitHub's artifact service and the blob store behind it, as @actions/artifact speaks to them.
import { reply, serve } from './server.ts';

export async function startArtifactService() {
  const artifacts = [];
  const blocks = new Map();
  const ids = { workflow_run_backend_id: 'run', workflow_job_run_backend_id: 'job' };
  const named = (name) => artifacts.findLast((artifact) => artifact.name === name);
  const address = ({ id }) => `${server.url}/account/container/${id}`;

  const calls = {
    CreateArtifact({ name, expires_at: expiresAt }) {
      artifacts.push({ id: 100 + artifacts.length, name, expiresAt });
      return { ok: true, signed_upload_url: address(artifacts.at(-1)) };
    },
    FinalizeArtifact: ({ name }) => ({ ok: true, artifact_id: String(named(name).id) }),
    ListArtifacts: ({ id_filter: id }) => ({
      artifacts: artifacts
        .filter((artifact) => String(artifact.id) === id)
        .map(({ name, zip }) => ({ ...ids, database_id: id, name, size: String(zip.length) })),
    }),
    GetSignedArtifactURL: ({ name }) => ({ signed_url: address(named(name)) }),
  };

  const server = await serve(({ method, target, body }, response) => {
    const last = target.pathname.split('/').at(-1);
    if (method === 'POST') return reply(response, 200, calls[last](JSON.parse(body)));
    const artifact = artifacts.find(({ id }) => String(id) === last);
    if (method === 'GET') return reply(response, 200, artifact.zip, { 'content-type': 'application/zip' });
    if (target.searchParams.get('comp') === 'block') blocks.set(target.searchParams.get('blockid'), body);
    else
      artifact.zip = Buffer.concat(
        [...body.toString().matchAll(/<Latest>(.*?)<\/Latest>/g)].map(([, id]) => blocks.get(id)),
      );
    return reply(response, 201);
  });

  const claims = Buffer.from(JSON.stringify({ scp: 'Actions.Results:run:job' })).toString('base64url');
  return { artifacts, env: { ACTIONS_RESULTS_URL: server.url, ACTIONS_RUNTIME_TOKEN: `e30.${claims}.x` } };
}
