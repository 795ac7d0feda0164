// node test/tools/summary-picture.ts: renders a pull request's job summary to docs/summary.png. It needs chromium on PATH.
import fs from 'node:fs';
import path from 'node:path';
import { marked } from 'marked';
import { GITHUB, sourceOf } from '../support/authority.ts';
import { ALLOWLIST_PATH, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action, must, ROOT } from '../support/run.ts';
import { cleanUp, scratch, scratchFile } from '../support/scratch.ts';
import { createWorld, evidenceFiles } from '../support/world.ts';

const WIDTH = 1200;
const STYLE = `body { font: 14px/1.5 system-ui, sans-serif; color: #1f2328; margin: 24px }
  h2 { border-bottom: 1px solid #d1d9e0; padding-bottom: 6px } table { border-collapse: collapse; margin: 16px 0 }
  th, td { border: 1px solid #d1d9e0; padding: 6px 13px } tr:nth-child(2n) { background: #f6f8fa } td:nth-child(n+3) { white-space: nowrap }
  code { font-size: 85%; background: #818b981f; border-radius: 6px; padding: 2px 5px } details { margin: 8px 0 }
  pre { background: #f6f8fa; border-radius: 6px; padding: 12px } pre code { background: none; padding: 0 }`;

const signerIn = (repository) => ({
  issuer: GITHUB,
  identity: `https://github.com/${repository}/.github/workflows/evidence.yml@refs/heads/main`,
  source: sourceOf(repository),
});
const [partner, newcomer, unlisted] = ['example-cloud/validation', 'example-lab/gpu-tests', 'example-hpc/clusters'].map(
  signerIn,
);

function report(passed, failed = []) {
  const tests = [
    ...passed.map((name) => ({ name, status: 'passed' })),
    ...failed.map((name) => ({ name, status: 'failed' })),
  ];
  return JSON.stringify({ reportFormat: 'CTRF', specVersion: '0.0.1', results: { tool: { name: 'aicr' }, tests } });
}
const deployment = report(['operator-health', 'expected-resources', 'gpu-operator-version', 'check-nvidia-smi']);

const { authority, flags, publish, registry } = await createWorld();
const bundles = [
  await publish({
    signer: partner,
    criteria: { accelerator: 'gb200' },
    reports: { deployment, conformance: report(['dra-support', 'gang-scheduling', 'accelerator-metrics']) },
  }),
  await publish({
    signer: newcomer,
    criteria: { platform: 'kubeflow' },
    reports: { deployment, performance: report(['gpu-burn'], ['nccl-all-reduce-bw']) },
  }),
  await publish({ signer: unlisted, criteria: { service: 'gke', os: 'cos' }, reports: { deployment } }),
];
const allowlist = `schemaVersion: 1.0.0\npartner:\n${sourceEntry(partner)}community:\n`;
const { pullRequest } = await repository(
  { [ALLOWLIST_PATH]: allowlist, 'trusted_root.json': fs.readFileSync(authority.rootFile) },
  { ...evidenceFiles(bundles), [ALLOWLIST_PATH]: allowlist + sourceEntry(newcomer) },
);
const { summary } = await action('verify', { ...flags, 'trust-root': 'trusted_root.json' }, pullRequest);

// The one change to the summary: a name in place of the loopback registry's address.
const html = marked.parse(summary.replaceAll(registry.host, 'registry.example'));
const measure = '<script>document.title = document.documentElement.offsetHeight</script>';
const page = scratchFile(
  'summary.html',
  `<!doctype html><meta charset="utf-8"><style>${STYLE}</style>${html.replaceAll('<details>', '<details open>')}${measure}`,
);
const offline = [
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--proxy-server=127.0.0.1:1',
];
const sandbox = process.getuid?.() === 0 ? ['--no-sandbox'] : [];
const chromium = (height, flag) =>
  must('chromium', [
    ...['--headless', '--disable-gpu', '--hide-scrollbars', ...offline, ...sandbox],
    ...[`--user-data-dir=${scratch()}`, `--window-size=${WIDTH},${height}`, flag, `file://${page}`],
  ]);
// A screenshot is only as tall as the window, so the page is measured first.
const [, height] = /<title>(\d+)/.exec(await chromium(800, '--dump-dom'));
await chromium(height, `--screenshot=${path.join(ROOT, 'docs/summary.png')}`);
await cleanUp();
