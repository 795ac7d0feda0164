// node test/tools/summary-picture.ts: renders a pull request's job summary to docs/summary.png. It needs chromium on PATH.
import fs from 'node:fs';
import path from 'node:path';
import { marked } from 'marked';
import { SIGNERS } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action, must, ROOT } from '../support/run.ts';
import { cleanUp, scratch, scratchFile } from '../support/scratch.ts';
import { createWorld, evidenceFiles } from '../support/world.ts';

const STYLE = `body { font: 14px/1.5 system-ui, sans-serif; color: #1f2328; margin: 24px }
  h2 { border-bottom: 1px solid #d1d9e0; padding-bottom: 6px } table { border-collapse: collapse; margin: 16px 0 }
  th, td { border: 1px solid #d1d9e0; padding: 6px 13px } tr:nth-child(2n) { background: #f6f8fa } td:nth-child(n+3) { white-space: nowrap }
  code { font-size: 85%; background: #818b981f; border-radius: 6px; padding: 2px 5px } details { margin: 8px 0 }
  pre { background: #f6f8fa; border-radius: 6px; padding: 12px } pre code { background: none; padding: 0 }`;

const { authority, flags, publish } = await createWorld();
const passing = (count) => Array(count).fill('passed');
const deployment = ctrf('deployment', passing(4));
const bundles = [
  await publish({
    signer: SIGNERS.partner,
    criteria: { accelerator: 'gb200' },
    reports: { deployment, conformance: ctrf('conformance', passing(9)) },
  }),
  await publish({
    criteria: { platform: 'kubeflow' },
    reports: { deployment, performance: ctrf('performance', ['passed', 'failed']) },
  }),
  await publish({ signer: SIGNERS.stranger, criteria: { service: 'gke' }, reports: { deployment } }),
];
const base = {
  [ALLOWLIST_PATH]: ALLOWLIST.replace(sourceEntry(SIGNERS.community), ''),
  'trusted_root.json': fs.readFileSync(authority.rootFile),
};
const { pullRequest } = await repository(base, evidenceFiles(bundles));
const { summary } = await action('verify', { ...flags, 'trust-root': 'trusted_root.json' }, pullRequest);

const page = scratchFile(
  'summary.html',
  `<!doctype html><meta charset="utf-8"><style>${STYLE}</style>${marked.parse(summary).replaceAll('<details>', '<details open>')}`,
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
const output = [
  `--user-data-dir=${scratch()}`,
  '--hide-scrollbars',
  '--window-size=1280,800',
  `--screenshot=${path.join(ROOT, 'docs/summary.png')}`,
];
await must('chromium', ['--headless', '--disable-gpu', ...offline, ...sandbox, ...output, `file://${page}`]);
await cleanUp();
