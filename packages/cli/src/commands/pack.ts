import { decodeText, inertLine, inertLines, KEY_ISSUER, LIMITS, mismatch } from '@evidence-ingest/evidence';
import { readFile, type Env } from '@evidence-ingest/io';
import { PACK_OPTIONS, POLICY_OPTIONS, type Values } from '@evidence-ingest/options';
import * as producer from '@evidence-ingest/pack';
import { defineCommand, EXIT, required, usageError } from '../command.ts';
import { print, printError } from '../terminal.ts';

async function signerFor(options: Values<typeof PACK_OPTIONS>, env: Env): Promise<producer.Signer | undefined> {
  const {
    'signing-key': key,
    'identity-token': identityToken,
    'fulcio-url': fulcioUrl,
    'rekor-url': rekorUrl,
  } = options;
  if (key !== undefined) {
    if (identityToken ?? fulcioUrl) throw usageError('expected signing-key or keyless signing, got both', 'pack');
    // Never named by its value, which may be the key itself in a form that we do not know.
    const bytes = key.includes('-----BEGIN')
      ? Buffer.from(key)
      : await readFile(key, LIMITS.credentials, 'input_invalid', 'signing-key');
    const pem = decodeText(bytes, 'signing-key', 'input_invalid');
    return producer.keySigner(pem, { rekorUrl });
  }
  if (identityToken || env['ACTIONS_ID_TOKEN_REQUEST_URL'] || env['SIGSTORE_ID_TOKEN'])
    return producer.keylessSigner({ identityToken, fulcioUrl, rekorUrl });
  if (fulcioUrl ?? rekorUrl)
    throw usageError(
      'expected signing-key, identity-token or "id-token: write" to go with fulcio-url or rekor-url, got none',
      'pack',
    );
  return undefined;
}

function sourceDate({ SOURCE_DATE_EPOCH: seconds }: Env): Date | undefined {
  if (seconds && !/^\d{1,11}$/.test(seconds))
    throw mismatch('input_invalid', 'SOURCE_DATE_EPOCH', 'whole seconds', seconds);
  return seconds ? new Date(Number(seconds) * 1000) : undefined;
}

function nextSteps({ signer, pushed }: producer.PackResult, evidenceRoot: string): string[] {
  if (!pushed) return [];
  const done = [`Pushed ${pushed.reference}`, `Wrote ${pushed.pointerFile}`];
  if (!pushed.commitAs || !pushed.allowlistEntry) return done;
  const keyed =
    signer?.issuer === KEY_ISSUER
      ? [
          '',
          'The pull-request check refuses key-signed pointers: a maintainer must ingest this one, with your public key.',
        ]
      : [];
  return [
    ...done,
    ...['', 'Commit the pointer as:', `  ${evidenceRoot}/${pushed.commitAs}`],
    ...[
      '',
      `If you are not listed yet, add this under community: in ${evidenceRoot}/allowlist.yaml:`,
      pushed.allowlistEntry,
    ],
    ...keyed,
  ];
}

export const pack = defineCommand({
  name: 'pack',
  operands: 'DIR',
  summary:
    'Build, sign and optionally push an evidence bundle from recipe.yaml, snapshot.yaml, bom.cdx.json and ctrf/.',
  flags: { ...PACK_OPTIONS, 'evidence-root': POLICY_OPTIONS['evidence-root'] },
  async run({ operands: [directory = ''], all }) {
    const options = all();
    const { env } = process;
    const output = required('output', options.output);
    const registry = {
      registryAuth: options['registry-auth'],
      githubToken: options['github-token'],
      plainHttp: options['plain-http'],
      timeoutMs: options.timeout,
      env,
    };
    const result = await producer.pack({
      directory,
      output,
      full: options.full,
      k8sVersion: options['k8s-version'],
      aicrVersion: options['aicr-version'],
      attestedAt: options['attested-at'] ?? sourceDate(env),
      signer: await signerFor(options, env),
      push: options.push === undefined ? undefined : { reference: options.push, pointer: options.pointer, ...registry },
    });
    for (const warning of result.warnings) printError(inertLine(`warning: ${warning}`));
    const headline = `Packed ${result.recipe} into ${output}, ${result.signer ? `signed by ${result.signer.identity}` : 'unsigned'}`;
    print(`${inertLines([headline, ...nextSteps(result, options['evidence-root'].replace(/\/+$/, ''))].join('\n'))}\n`);
    return EXIT.fine;
  },
});
