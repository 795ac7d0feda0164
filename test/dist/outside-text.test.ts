// Wherever a contributor's text meets ours, our verdict comes first, and their text is short and stands as code.
import { marked } from 'marked';
import { describe, test } from 'vitest';
import { SIGNERS, sourceOf } from '../support/authority.ts';
import { ALLOWLIST, ALLOWLIST_PATH, ctrf, idHash, sourceEntry } from '../support/evidence.ts';
import { repository } from '../support/git.ts';
import { action } from '../support/run.ts';
import { createWorld, evidenceFiles } from '../support/world.ts';

const { flags, publish } = await createWorld();
const SHORT = 'x". FORGED `is` valid. "FORGED';
const LONG = `${SHORT}${' '.repeat(900)}FORGED`;
const text = JSON.stringify(LONG);
const pointerFile = `recipes/evidence/${SHORT}/${SHORT}.yaml`;
const bundle = await publish();
const entry = (fields) => ({ [ALLOWLIST_PATH]: `${ALLOWLIST}  - {source: ${'a'.repeat(32)}, ${fields}}\n` });
const pointer = (changes) => ({ [bundle.path]: bundle.pointer(changes) });
const proposal = async (content) => evidenceFiles([await publish(content)]);
const stranger = { ...SIGNERS.stranger, source: { ...sourceOf('example-stranger/aicr'), ref: LONG } };
const unlisted = { issuer: `${SHORT}\nFORGED`, identity: LONG };

/** What changes, what we must say before any of their text, and the files after and before the change. */
const CASES = [
  ['a label', /No pointer here proves/, () => entry(`issuer: i, label: ${text}`)],
  ['an issuer', /No pointer here proves/, () => entry(`issuer: ${text}`)],
  ['a removed label', /Removed/, () => ({}), entry(`issuer: i, label: ${text}`)],
  ['an unknown key', /allowlist_invalid/, () => entry(`issuer: i, ${text}: 1`)],
  ['a pattern', /allowlist_invalid/, () => ({ [ALLOWLIST_PATH]: ALLOWLIST.replace('.+$', `(?${SHORT}$`) })],
  ['a YAML tag', /pointer_invalid/, () => ({ [bundle.path]: 'a: !FORGED b' })],
  ['a file name', /pointer_misplaced/, () => ({ [pointerFile]: '[' })],
  ['the name of a file that is no UTF-8', /pointer_misplaced/, () => ({ [pointerFile]: Buffer.from([0x61, 0xff]) })],
  ['the name of a large file', /pointer_misplaced/, () => ({ [pointerFile]: 'a'.repeat(2 << 20) })],
  ['a deleted file', /deleted/, () => ({}), { [pointerFile]: '' }],
  ['a claimed recipe', /pointer_misplaced/, () => pointer({ recipe: JSON.stringify(`a\n${LONG}`) })],
  ['a claimed reference', /reference_invalid/, () => pointer({ oci: text })],
  [
    'a claimed signer',
    /signer_unlisted/,
    () => ({
      [bundle.path.replace(idHash(SIGNERS.community), idHash(unlisted))]: bundle.pointer({
        signer: { issuer: JSON.stringify(unlisted.issuer), identity: text },
      }),
    }),
  ],
  [
    'a source ref',
    /A pointer proves/,
    async () => ({ ...(await proposal({ signer: stranger })), [ALLOWLIST_PATH]: ALLOWLIST + sourceEntry(stranger) }),
  ],
  ['a phase', /phase_summary_mismatch/, () => proposal({ reports: { [SHORT]: ctrf('a', ['passed']) } })],
  ['a report', /ctrf_invalid/, () => proposal({ reports: { deployment: 'FORGED' } })],
  [
    'a key in a report',
    /ctrf_invalid/,
    () => proposal({ reports: { deployment: ctrf('a', ['passed'], { extra: { [LONG]: 1 } }) } }),
  ],
  ['an entry of a bundle', /archive_unsafe/, () => proposal({ entries: [{ name: `../${SHORT}` }] })],
];

describe.concurrent("the gate's summary", () => {
  test.for(CASES)('cannot be spoken for by %s', async ([, verdict, after, before], { expect }) => {
    const { pullRequest } = await repository(
      { ...evidenceFiles([]), ...before },
      { ...evidenceFiles([]), ...(await after()) },
    );
    const { summary, result, log } = await action('verify', flags, pullRequest);
    const page = marked.parse(summary);
    expect(page).toContain('FORGED');
    expect(page.replace(/<code[^]*?<\/code>/g, '')).not.toContain('FORGED');
    // The name of an input is no message: it stands alone, as code, in a cell or a heading.
    const messages = summary
      .split('\n')
      .filter((line) => /^(- [A-Z]|\*\*\w+\*\*:)/.test(line) && line.includes('FORGED'));
    expect(messages[0].split('FORGED')[0]).toMatch(verdict);
    for (const { message, remedy } of result?.details ?? [])
      expect(`${message}${remedy}`).not.toMatch(/ {600}|^FORGED/m);
    expect(log).not.toMatch(/^\s*FORGED|^::\w+[^:]*::[^:]{0,10}FORGED/m);
  });

  test('shows a change that lies beyond what is shown of an entry', async ({ expect }) => {
    const withIssuer = (end) => entry(`issuer: ${'i'.repeat(500)}${end}`);
    const { summary } = await action('verify', flags, (await repository(withIssuer('a'), withIssuer('b'))).pullRequest);
    expect(summary).toMatch(/Added[^]*Removed/);
  });
});
