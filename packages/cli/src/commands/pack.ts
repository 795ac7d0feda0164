import { inertJson, inertLines } from '@evidence-ingest/evidence';
import { PACK_FLAGS, type Values } from '@evidence-ingest/options';
import * as producer from '@evidence-ingest/pack';
import { logIn, nextSteps, outcome, packOptions, packResultFor, previewLines } from '@evidence-ingest/pack/command';
import { wordedFor } from '@evidence-ingest/render';
import { defineCommand, EXIT, required, usageError } from '../command.ts';
import { cliHost, print } from '../terminal.ts';

function loginWith(options: Values<typeof PACK_FLAGS>): ((issuer: string | undefined) => Promise<string>) | undefined {
  const { login, 'oidc-issuer': given, 'oidc-client-id': clientId, timeout: timeoutMs } = options;
  if (!login && given !== undefined) throw usageError('--oidc-issuer: expected --login with it, got none', 'pack');
  if (!login) return undefined;
  // A script would wait for minutes for a login that nobody sees.
  if (!process.stderr.isTTY && !process.stdin.isTTY)
    throw usageError('--login: expected a terminal, got none. A script can give --identity-token instead', 'pack');
  return (configured) => {
    const issuer = given ?? configured;
    if (issuer === undefined && options['signing-config'] !== undefined)
      throw usageError('--login: expected --oidc-issuer, or a provider in --signing-config, got neither', 'pack');
    return logIn({ issuer, clientId, timeoutMs }, cliHost());
  };
}

export const pack = defineCommand({
  name: 'pack',
  operands: 'DIR',
  summary:
    'Build, sign and optionally push an evidence bundle from recipe.yaml, snapshot.yaml, bom.cdx.json and test reports.',
  example: './run --output evidence.tar.gz',
  flags: PACK_FLAGS,
  async run({ operands: [directory = ''], reader, all }) {
    const options = all();
    const output = required('output', options.output);
    const host = { ...cliHost(), workspace: '.', login: loginWith(options) };
    const packed = await producer.pack({
      ...(await packOptions(directory, output, options, host)),
      onPreview: (preview) => previewLines(preview).forEach(host.log),
      onWarning: (warning) => host.log(`warning: ${wordedFor(reader, warning)}`),
    });
    const result = packResultFor(reader, packed);
    const paragraphs = [outcome(result, output).join('\n'), ...nextSteps(result, options['evidence-root'])];
    print(options.format === 'json' ? inertJson(result) : `${inertLines(paragraphs.join('\n\n'))}\n`);
    return EXIT.fine;
  },
});
