import { buildReport, Problem } from '@evidence-ingest/evidence';
import { Findings } from '@evidence-ingest/verify';
import { expect, test } from 'vitest';
import { summaryMarkdown } from './markdown.ts';

function result(input, text, failing) {
  const findings = new Findings(input);
  const signer = { issuer: text, identity: text, idHash: '', class: 'community', allowlisted: true };
  Object.assign(findings.facts, {
    signer,
    recipe: `${input}${text}`,
    failedTests: Array(150).fill({ phase: 'deployment', name: text }),
  });
  if (failing) findings.fail(new Problem('file_unlisted', text, { remedy: `${text}\n${text}` }));
  return findings.toResult();
}

test('failures come first', () => {
  const markdown = summaryMarkdown({
    report: buildReport([result('a', '', false), result('b', '', true)]),
    policy: {},
    notices: [],
    allowlistChanges: [],
  });
  expect(markdown.match(/^\| <code>\w/gm)).toEqual(['| <code>b', '| <code>a']);
});

test.for([5, 20_000])('5,000 results whose every text is %i characters to escape stay under 1 MiB', (length) => {
  const text = '<\n'.repeat(length / 2);
  const notices = Array(5000).fill({ level: 'warning', message: text });
  const report = buildReport(Array(5000).fill(result('a', text, true)));
  const markdown = summaryMarkdown({
    report,
    policy: Object.fromEntries([...'abcdefghijklmnop'].map((name) => [name, text])),
    notices,
    allowlistChanges: notices,
  });
  expect(Buffer.byteLength(markdown)).toBeLessThan(1 << 20);
  expect(markdown).toContain('0 valid, 5000 invalid');
});
