// Runs a workflow with act, on this machine and without Docker.
import fs from 'node:fs';
import path from 'node:path';
import { forward } from '../support/gcs.ts';
import { git } from '../support/git.ts';
import { exec, ROOT } from '../support/run.ts';
import { scratch, scratchFile, writeFiles } from '../support/scratch.ts';
import { reply, serve } from '../support/server.ts';
import { GITHUB_TOKEN } from './hosts.ts';
import { tool } from './install.ts';
import { requireNamespace, sparePort } from './peers.ts';

export const REUSABLE = '.github/workflows/evidence-ingest.yml';
/** Each action's directory, by the name of its directory in dist/. */
export const ACTIONS = { verify: 'action-verify', publish: 'action-publish', pack: '.github/actions/pack' };
const RELEASED = Object.entries(ACTIONS).flatMap(([name, directory]) => [`${directory}/action.yml`, `dist/${name}`]);

/** A shipped file. Each difference is a text that occurs in it exactly once, and what stands there instead. */
export function shipped(file, ...differences) {
  return differences.reduce(
    (text, [from, to]) => {
      const parts = text.split(from);
      if (parts.length !== 2) throw new Error(`expected "${from}" once in ${file}, got it ${parts.length - 1} times`);
      return parts.join(to);
    },
    fs.readFileSync(path.join(ROOT, file), 'utf8'),
  );
}

/** This project as `your-org/evidence-ingest@v1`. */
function release(reusable) {
  const directory = scratch({ [REUSABLE]: reusable });
  for (const name of RELEASED) fs.cpSync(path.join(ROOT, name), path.join(directory, name), { recursive: true });
  return directory;
}

/**
 * act's artifact server and @actions/artifact disagree twice. The server refuses the field `mime_type`, and the client
 * drops a parameter of the upload address that ends in a bare "=".
 */
function startArtifactRelay(port, refuseUploads) {
  return serve(async (request, response) => {
    const creating = request.url.endsWith('/CreateArtifact');
    if (creating && refuseUploads) return reply(response, 403, { msg: 'Artifact storage quota has been hit' });
    const body = creating ? JSON.stringify({ ...JSON.parse(request.body), mime_type: undefined }) : request.body;
    const headers = { ...request.headers, 'content-length': Buffer.byteLength(body) };
    delete headers['transfer-encoding'];
    const answer = await forward(`http://127.0.0.1:${port}`, { ...request, headers, body });
    if (creating) return reply(response, answer.status, answer.body.toString().replace('=&', '%3D&'));
    return response.writeHead(answer.status, answer.headers).end(answer.body);
  });
}

const each = (flag, values) => Object.entries(values).map(([key, value]) => `--${flag}=${key}=${value}`);

function readLog(text) {
  const entries = text.split('\n').map((line) => (line.startsWith('{') ? JSON.parse(line) : { msg: line }));
  const ended = entries.filter(({ jobResult }) => jobResult && jobResult !== 'skipped');
  return {
    log: entries.map(({ msg }) => msg.trimEnd()).join('\n'),
    /** Look here for why a step failed: act may lose the last lines that such a step printed. */
    summary: entries.flatMap(({ command, content }) => (command === 'summary' ? content : [])).join('\n'),
    /** The outputs of all steps, as a person would read them in the log. */
    outputs: Object.fromEntries(
      entries.filter(({ command }) => command === 'set-output').map(({ name, arg }) => [name, arg]),
    ),
    /** How each job that ran ended, by its id. */
    jobs: Object.fromEntries(ended.map(({ jobID, jobResult }) => [jobID, jobResult])),
  };
}

/**
 * Runs `workflow`, as the file `name` of `repository`, at the commit that `workspace` has checked out.
 * `actions` gives a directory for each further `owner/name@ref`. act does the work of actions/checkout itself.
 */
export async function act({
  workflow,
  name = 'caller.yml',
  repository = 'acme/aicr',
  reusable = shipped(REUSABLE),
  workspace,
  event = 'workflow_dispatch',
  payload = {},
  runId = 4242,
  vars = {},
  actions = {},
  env,
  refuseUploads,
}) {
  requireNamespace();
  const file = `.github/workflows/${name}`;
  writeFiles(workspace, { [file]: workflow });
  const port = sparePort();
  const relay = await startArtifactRelay(port, refuseUploads);
  const context = {
    // Nothing listens there: git knows all that these runs ask.
    GITHUB_API_URL: 'http://127.0.0.1:1',
    GITHUB_REPOSITORY: repository,
    GITHUB_REF: 'refs/heads/main',
    GITHUB_RUN_ID: runId,
    GITHUB_WORKFLOW_REF: `${repository}/${file}@refs/heads/main`,
    SHA_REF: await git(workspace, 'rev-parse', 'HEAD'),
  };
  const args = [
    event,
    `--workflows=${file}`,
    `--eventpath=${scratchFile('event.json', JSON.stringify(payload))}`,
    `--secret=GITHUB_TOKEN=${GITHUB_TOKEN}`,
    ...each('local-repository', { 'your-org/evidence-ingest@v1': release(reusable), ...actions }),
    ...each('env', context),
    ...each('var', vars),
    '--platform=ubuntu-latest=-self-hosted',
    '--container-daemon-socket=-',
    '--action-offline-mode',
    '--no-cache-server',
    '--artifact-server-addr=127.0.0.1',
    `--artifact-server-port=${port}`,
    `--artifact-server-path=${scratch()}`,
    '--json',
  ];
  const { status, stdout, stderr } = await exec(tool('act'), args, {
    cwd: workspace,
    env: { ACT_DISABLE_VERSION_CHECK: '1', ACTIONS_RUNTIME_URL: `${relay.url}/`, ...env },
  });
  return { status, ...readLog(stdout + stderr) };
}
